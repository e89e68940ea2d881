// One matching, kept optimal as vertices come and go, by whichever kernel suits the graph.
#pragma once

#include "matching/dense.hpp"
#include "matching/graph.hpp"
#include "matching/sparse.hpp"

namespace edgehedge::matching {

class Matcher {
 public:
  Matcher(const Graph& graph, const double* weights, std::span<const Role> roles);
  Matcher(const Matcher&) = delete;

  void set_role(int v, Role role);
  bool solve(Control& control);

  // After a solve that succeeded, and before any change.
  std::vector<int> edge_at() const;
  std::vector<double> duals() const;
  std::vector<OddSet> odd_sets() const;

  // After a solve that failed, and before any change.
  Obstacle obstacle() const;

 private:
  enum class State { kChanged, kSolved, kInfeasible, kStopped };

  void expect(State state) const;
  void refuse_if_stopped() const;

  int vertex_count_;
  bool is_dense_;
  State state_ = State::kChanged;
  SparseMatcher sparse_;
  DenseMatcher dense_;
  std::vector<double> matrix_;
  std::vector<int> table_;
  std::vector<int> vertices_, place_;  // the rows and then the columns, and the reverse
};

}  // namespace edgehedge::matching

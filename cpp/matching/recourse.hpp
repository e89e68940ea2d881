// Each scenario's best matching on the vertices that the first stage leaves, kept with its duals.
//
// A scenario keeps only a core of its edges. The core holds a best matching for the first stage
// that it was built for, so whatever gains on the cores gains at least as much on all edges.
#pragma once

#include <span>
#include <vector>

#include "matching/goal.hpp"
#include "matching/graph.hpp"
#include "matching/sparse.hpp"

namespace edgehedge::matching {

struct Scenarios {
  std::span<const double> least, most;  // probabilities, which differ only under risk
  const double* weights;                // a row for each scenario
  const double* prices;  // a row for each scenario, near the duals to come; may be null
};

class Recourse {
 public:
  // `roles` are those of the vertices when not `taken`; blocked ones stay so.
  Recourse(const Graph& graph, const Scenarios& scenarios, std::span<const Role> roles,
           std::span<const uint8_t> taken, Control& control);

  bool is_feasible() const { return feasible_; }

  // By vertex: the least that taking it costs, or the most that freeing it gains; and the most that
  // freeing it with its mate gains, which can be more than the two apart.
  struct Worth {
    std::vector<double> alone, with_mate;
  };

  // For `vertices` only. Their `mates` are those in the first stage, or kNone to leave one out.
  void appraise(std::span<const int> vertices, std::span<const int> mates, Worth& worth) const;

  // By the duals, the most that can be gained if `a` and `b` each go from free to taken or back.
  double most_gain(int a, int b);

  struct Verdict {
    bool kept;
    double shortfall;  // how far below `most_gain` the change falls; an estimate if not kept
  };

  // Makes the change last passed to `most_gain` if it falls short by less than `margin`.
  Verdict attempt(double margin);

 private:
  bool is_taken(int v) const { return matchers_[0].role(v) == Role::kBlocked; }
  double worth_in(const SparseMatcher& matcher, int v) const;

  Goal goal_;
  std::span<const Role> roles_;
  Control& control_;
  std::vector<SparseMatcher> matchers_;
  bool feasible_;
  int a_ = kNone, b_ = kNone;
  // By scenario: as things are, and at best after the change that is being tried.
  std::vector<double> totals_, probabilities_, hoped_totals_, hoped_probabilities_, bounds_;
  double value_ = 0, hoped_value_ = 0;
};

}  // namespace edgehedge::matching

// Maximum weight bipartite matching on a matrix, by shortest augmenting paths: O(n²) for each
// deficient vertex (see sparse.hpp), in vector instructions.
#pragma once

#include <vector>

#include "matching/types.hpp"
#include "runtime/control.hpp"

namespace edgehedge::matching {

class DenseMatcher {
 public:
  struct Side {
    std::vector<Role> roles;  // none is blocked
    std::vector<double> duals;
    std::vector<int> mates;
    int size() const { return int(roles.size()); }
  };

  // The caller sets the roles. Before a warm solve it also sets the duals, and the rows' mates.
  Side rows, columns;

  // `weights` is row by row, with −∞ or NaN for no edge. False if there is no matching.
  bool solve(const double* weights, bool warm, Control& control);

 private:
  void start_cold(const double* weights);
  void start_warm(const double* weights);
  bool augment(const double* weights, Side& near, Side& far, int root);
  bool settle(const double* weights, Side& near, Side& far, Control& control);

  struct Visit {
    int vertex;
    double distance;
  };

  std::vector<double> transposed_, distance_, open_duals_;
  std::vector<int64_t> source_, rank_;
  std::vector<Visit> visited_;
  int64_t steps_ = 0;
};

}  // namespace edgehedge::matching

// The price at which each candidate enters or leaves a scenario's maximum spanning tree.
#pragma once

#include "trees/edge_order.hpp"
#include "trees/merge_history.hpp"
#include "trees/minor.hpp"
#include "trees/rooted_tree.hpp"

namespace edgehedge::trees {

// A candidate's threshold is the bottleneck between its ends over all other edges.
// O(edges * log(vertices)).
class ThresholdFinder {
 public:
  // Also gives each threshold's witness, the edge that sets it: `first` plus a candidate's number,
  // or `none`. Returns the weight of the tree, raised by more than its rounding.
  double find(const EdgeOrder& order, double* threshold, int32_t* witness, int32_t first,
              int32_t none);

  // With the candidates that are `present` contracted, and the others deleted.
  void find(const Scenario& graph, std::span<const int32_t> present, double* threshold);

 private:
  struct Named {
    Ends ends;
    int32_t name;
  };

  void reset(int vertices, int edges);
  void add(Ends ends, int name);
  template <class Visit>
  void find_rivals(int candidates, Visit&& visit);

  MergeHistory history_;
  RootedTree tree_;
  // From the front, a loop's witness and then the tree's edges; from the back, the others.
  std::vector<Named> sorted_;
  long front_ = 0, back_ = 0;
  std::vector<double> weights_;
};

// A row per scenario: what it gives up for each candidate that joins the others in `present`.
// That is +inf if they join its ends already, and -inf if the scenario cannot.
std::vector<double> given_up(const Minor& minor, std::span<const bool> present, Control& control);

// Each candidate's weight less all that is given up for it, summed with compensation.
std::vector<double> gains(const Minor& minor, std::span<const bool> present, Control& control);

}  // namespace edgehedge::trees

// The price at which each candidate enters or leaves a scenario's maximum spanning tree.
#pragma once

#include "trees/merge_history.hpp"
#include "trees/minor.hpp"
#include "trees/ranking.hpp"
#include "trees/rooted_tree.hpp"

namespace edgehedge::trees {

class ThresholdFinder {
 public:
  // A candidate's threshold is the bottleneck between its ends over all other edges. A price of
  // +inf contracts a candidate, and -inf deletes it. O(edges * log(vertices)).
  void find(const Scenario& graph, const double* price, double* threshold);

  // The weights in the maximum spanning tree of the last call.
  std::span<const double> tree_weights() const { return history_.weights(); }

 private:
  Ranking ranking_;
  MergeHistory history_;
  RootedTree tree_;
  std::vector<OwnEdge> left_out_;  // heaviest first
};

// What each candidate gains by joining the other candidates marked in `present`: its weight less
// what the scenarios give up. It is -inf if they join its ends already, otherwise +inf if some
// scenario cannot. A gain that is zero but for rounding is zero.
std::vector<double> gains(const Minor& minor, std::span<const bool> present, Control& control);

}  // namespace edgehedge::trees

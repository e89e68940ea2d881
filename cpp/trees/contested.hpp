// A scenario without the candidates that need no price in it.
#pragma once

#include "trees/rooted_tree.hpp"

namespace edgehedge::trees {

// A candidate that is parallel to an own edge, which no other candidate can replace, always
// displaces just that edge. Its price is that edge's weight, and the pair is contracted.
class Contested {
 public:
  // Writes the price of each candidate left out to `fixed_price`, and leaves the rest alone.
  // False, with nothing written, if too few would be left out to pay for the gaps in the row.
  bool build(const Scenario& whole, double* fixed_price);

  Scenario graph() const { return {ends_, own_}; }

  std::vector<int32_t> candidates;

 private:
  std::vector<Ends> ends_;
  std::vector<OwnEdge> own_;
  RootedTree tree_;
  DisjointSets merged_;
  std::vector<int32_t> rivals_, label_;
};

}  // namespace edgehedge::trees

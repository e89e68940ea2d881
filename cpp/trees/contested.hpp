// A scenario without the candidates that need no price in it.
#pragma once

#include "trees/rooted_tree.hpp"

namespace edgehedge::trees {

// A candidate that is parallel to an own edge, which no other candidate can replace, always
// displaces just that edge. Its price is that edge's weight, and the pair is contracted.
struct Contested {
  struct Scratch {
    RootedTree tree;
    DisjointSets merged;
    std::vector<int32_t> rivals, label;
  };

  // Writes the price of each candidate left out to `fixed_price`, and leaves the rest alone.
  void build(const Scenario& whole, double* fixed_price, Scratch& scratch);

  Scenario graph() const { return {ends, own}; }

  std::vector<int32_t> candidates;
  std::vector<Ends> ends;
  std::vector<OwnEdge> own;
};

}  // namespace edgehedge::trees

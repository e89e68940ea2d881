// Looks for a full odd set around one node, by adding the most attached neighbour again and again.
#pragma once

#include <span>
#include <vector>

#include "matching_lp/cut_tree.hpp"

namespace edgehedge {

// A set is odd if it has an odd number of odd nodes. It is then overfilled by its inner links, plus
// a half, less half of its nodes' sizes.
struct SetNode {
  float size = 1;
  bool is_odd = true;
};

class SetGrower {
 public:
  void load(std::span<const SetNode> nodes, std::span<const Link> links);

  // The first set from `seed` that is overfilled by more than `least_excess`; empty if none is.
  std::span<const int> grow(int seed, int largest, double least_excess);

 private:
  struct Arc {
    int head;
    double capacity;
  };

  std::span<const SetNode> nodes_;
  std::vector<int> offsets_, members_, frontier_;
  std::vector<Arc> arcs_;
  std::vector<double> attachment_;  // 0 between calls
};

}  // namespace edgehedge

// The paths of partly used edges, each within one stage, that join two split vertices.
#pragma once

#include <vector>

#include "matching_lp/odd_cycles.hpp"

namespace edgehedge {

struct Demand {
  static constexpr int kMostVertices = 7;

  int from() const { return vertices[0]; }
  int to() const { return vertices[length - 1]; }
  bool is_odd() const { return length % 2; }

  float slack;  // what the path's rows leave unused by the path and its two ends
  int stage, length;
  int vertices[kMostVertices];
};

// A cycle whose slacks sum to s is overfilled by (1 − s) / 2.
std::vector<Demand> find_demands(const Relaxation& relaxation, const CycleRule& rule,
                                 Control& control, int threads);

}  // namespace edgehedge

// Edges that keep to every capacity and meet the demands that must be met, found in about one pass
// over the weights. They are good, but seldom the best.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "runtime/control.hpp"

namespace edgehedge::greedy {

// The edges at each vertex, without self-loops.
struct Incidence {
  struct Link {
    int edge, other;
  };

  Incidence(int vertex_count, std::span<const int> ends);
  std::span<const Link> at(int v) const {
    return {links.data() + starts[v], links.data() + starts[v + 1]};
  }

  std::span<const int> ends;
  std::vector<int> starts;
  std::vector<Link> links;
};

// For one row of weights. An infinite penalty is a demand that must be met.
struct Wishes {
  const int *capacity, *demand;
  const double* penalty;
};

// The edges to add to `fixed`, ascending. An edge of weight −∞ or NaN is unavailable. If it finds
// none, then none exist, unless the graph has an odd cycle.
std::optional<std::vector<int>> choose(const Incidence& graph, const double* weights, Wishes wishes,
                                       std::span<const int> fixed, Control& control);

}  // namespace edgehedge::greedy

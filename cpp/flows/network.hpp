// A graph whose vertices have capacities, demands and penalties.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace edgehedge::flows {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Half-edge 2e + i is edge e seen from its end i. Self-loops are left out.
struct Network {
  // Throws std::invalid_argument for an end out of range.
  Network(int vertex_count, std::span<const int> ends);

  int vertex_count() const { return int(side.size()); }
  int edge_count() const { return int(ends.size() / 2); }

  std::vector<int> ends;
  std::vector<int> starts, halves;  // vertex v has halves[starts[v]] to halves[starts[v + 1] - 1]
  std::vector<int8_t> side;
  bool is_bipartite = true;
};

// What a vertex asks of its degree. An infinite penalty is a demand that must be met.
struct Wish {
  int capacity, demand;
  double penalty;

  // The price above which the vertex is content to have a k-th edge. It never falls as k rises.
  double threshold(int k) const {
    return k <= 0 ? -kInfinity : k > capacity ? kInfinity : k <= demand ? -penalty : 0.0;
  }
};

}  // namespace edgehedge::flows

// One matching for each row of weights, all on one graph with one set of roles.
#pragma once

#include <span>
#include <vector>

#include "matching/graph.hpp"
#include "runtime/control.hpp"

namespace edgehedge::matching {

// The arrays are row by row. All but `weights` have a column per vertex, and may be null.
struct Batch {
  size_t rows;
  const double* weights;
  const double* start_duals;
  const int* start_edge_at;
};

// A row without a matching has a total of −∞, no edges and duals of 0.
struct Matchings {
  std::vector<double> totals, duals;
  std::vector<int> edge_at;
  std::vector<int> edges;  // row i's edges are [offsets[i], offsets[i + 1]), in ascending order
  std::vector<int64_t> offsets;
};

Matchings solve_batch(const Graph& graph, std::span<const Role> roles, const Batch& batch,
                      Control& control);

}  // namespace edgehedge::matching

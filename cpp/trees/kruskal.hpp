// Maximum spanning forests that extend a fixed forest.
#pragma once

#include "runtime/control.hpp"
#include "trees/graph.hpp"

namespace edgehedge::trees {

// For each of `rows` rows of `weights`, the edges that Kruskal's algorithm adds to `fixed`,
// heaviest first. Ties go to the lower index, and an edge of weight -inf is never added.
std::vector<std::vector<int32_t>> heaviest_forests(int vertices, std::span<const Ends> ends,
                                                   std::span<const double> weights, long rows,
                                                   std::span<const int32_t> fixed,
                                                   Control& control);

// Each vertex's component under `edges`, numbered from 0 in order of first vertex.
std::vector<int32_t> components(int vertices, std::span<const Ends> edges);

// The positions of the edges that close no cycle with those before them.
std::vector<int32_t> acyclic(int vertices, std::span<const Ends> edges);

}  // namespace edgehedge::trees

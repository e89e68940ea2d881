// Changes to a first stage along short alternating paths of candidate edges. However long a path
// is, only its two ends go from free to taken or back, and a cycle leaves every vertex as it was.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "matching/graph.hpp"

namespace edgehedge::matching {

struct Move {
  static constexpr int kMostAdded = 4;

  double gain;    // in the first stage
  double margin;  // that, with what the ends are thought to be worth later
  int start, end;
  int length = 0;
  std::array<int, 2 * kMostAdded + 1> edges;  // each leaves the first stage if in it, or joins

  std::span<const int> path() const { return {edges.data(), size_t(length)}; }
};

class MoveFinder {
 public:
  // `edge_at` is the first stage, and is read at each call.
  MoveFinder(const Graph& graph, const double* weights, std::span<const int> candidates,
             const std::vector<int>& edge_at);

  // The vertices that have a candidate.
  const std::vector<int>& vertices() const { return vertices_; }

  // The most promising moves that start at `v`, found by a beam search, best first.
  std::span<const Move> from(int v, const std::vector<double>& worth);

 private:
  int other_end(int edge, int v) const { return graph_.tail(edge) + graph_.head(edge) - v; }
  bool visits(const Move& move, int v) const;

  const Graph& graph_;
  const double* weights_;
  const std::vector<int>& edge_at_;
  std::vector<int> first_, incident_, vertices_;
  std::vector<Move> found_, beam_, next_beam_;
};

}  // namespace edgehedge::matching

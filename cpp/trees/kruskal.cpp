#include "trees/kruskal.hpp"

#include "trees/ranking.hpp"
#include "trees/scenario.hpp"

namespace edgehedge::trees {

std::vector<std::vector<int32_t>> heaviest_forests(int vertices, std::span<const Ends> ends,
                                                   std::span<const double> weights, long rows,
                                                   std::span<const int32_t> fixed,
                                                   Control& control) {
  DisjointSets start(vertices);
  long missing = std::max(vertices - 1, 0);
  for (int edge : fixed) missing -= start.join(ends[edge]);
  std::vector<int32_t> open;
  for (size_t edge = 0; edge < ends.size(); ++edge) {
    if (start.find(ends[edge].u) != start.find(ends[edge].v)) open.push_back(edge);
  }

  std::vector<std::vector<int32_t>> forests(rows);
  struct Scratch {
    Ranking ranking;
    DisjointSets sets;
  };
  each_scenario<Scratch>(rows, open.size() + vertices, control, [&](long row, Scratch& scratch) {
    auto& [ranking, sets] = scratch;
    const auto weight = weights.subspan(row * ends.size(), ends.size());
    ranking.clear();
    for (int edge : open) {
      if (weight[edge] > -kInfinity) ranking.add(weight[edge], edge);
    }
    sets = start;
    std::vector<int32_t> forest;
    forest.reserve(std::min<size_t>(missing, open.size()));
    for (const auto& entry : ranking.sorted()) {
      if (std::ssize(forest) == missing) break;
      if (sets.join(ends[entry.item])) forest.push_back(entry.item);
    }
    forests[row] = std::move(forest);
  });
  return forests;
}

std::vector<int32_t> components(int vertices, std::span<const Ends> edges) {
  DisjointSets sets(vertices);
  for (Ends ends : edges) sets.join(ends);
  std::vector<int32_t> labels;
  sets.number(labels);
  return labels;
}

std::vector<int32_t> acyclic(int vertices, std::span<const Ends> edges) {
  DisjointSets sets(vertices);
  std::vector<int32_t> kept;
  for (size_t edge = 0; edge < edges.size(); ++edge) {
    if (sets.join(edges[edge])) kept.push_back(edge);
  }
  return kept;
}

}  // namespace edgehedge::trees

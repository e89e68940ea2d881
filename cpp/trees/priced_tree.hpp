// Kruskal's algorithm on one scenario, with a price on each candidate.
#pragma once

#include "trees/ranking.hpp"
#include "trees/scenario.hpp"

namespace edgehedge::trees {

constexpr int kOwn = -1;

struct KruskalScratch {
  Ranking ranking;
  DisjointSets sets;
};

// Calls visit(edge, candidate or kOwn), heaviest first. Candidates priced -inf are left out.
template <class Visit>
void heaviest_first(const Scenario& graph, const double* price, Ranking& ranking, Visit&& visit) {
  ranking.clear();
  for (size_t edge = 0; edge < graph.candidates.size(); ++edge) {
    if (price[edge] > -kInfinity) ranking.add(price[edge], edge);
  }
  auto next = graph.own.begin();
  for (const auto& [key, edge] : ranking.sorted()) {
    for (; next != graph.own.end() && next->weight >= price[edge]; ++next) visit(*next, kOwn);
    visit(OwnEdge{graph.candidates[edge], price[edge]}, edge);
  }
  for (; next != graph.own.end(); ++next) visit(*next, kOwn);
}

}  // namespace edgehedge::trees

#include "matching_lp/influence.hpp"

#include <algorithm>
#include <cmath>

namespace edgehedge {

// The form is a fit to the losses of trial branches, on five families of instances.
std::vector<double> influence(const Relaxation& lp, std::span<const int> vertices) {
  const CutSet& cuts = *lp.cuts;
  std::vector<double> cut_price(lp.taken.size()), most_used(lp.taken.size());
  const auto add = [&](int cut, int piece) {
    for (int v : cuts.pieces[piece]) {
      if (member::is_vertex(v)) cut_price[v] += lp.cut_prices[cut];
    }
  };
  for (const auto [cut, piece] : cuts.first_parts) add(cut, piece);
  for (int piece = cuts.first_piece[1]; piece < int(cuts.pieces.size()); ++piece) {
    add(cuts.cut_of[piece], piece);
  }
  for (const Column& column : lp.stages[0].awake) {
    for (int v : {column.tail, column.head}) most_used[v] = std::max(most_used[v], column.use);
  }
  double mean = 0;
  for (int v : vertices) mean += cut_price[v] / double(vertices.size());
  std::vector<double> found;
  for (int v : vertices) {
    const double by_cuts = mean > 0 ? (cut_price[v] / mean + 0.5) / 1.5 : 1;
    const double by_edge = std::clamp(most_used[v] / std::max(lp.taken[v], 0.01), 0.1, 1.0);
    found.push_back(std::sqrt(std::sqrt(by_cuts * by_cuts * by_edge)));
  }
  return found;
}

}  // namespace edgehedge

// All that a relaxation's bound rests on, for the plain bound and the debug plan to check.
#pragma once

#include <nanobind/stl/vector.h>

#include "bindings/arrays.hpp"
#include "matching_lp/relaxation.hpp"

namespace edgehedge {

// Each is its price, its right side, its pieces, and its coefficients on z. A piece is its stage, a
// mask of its vertices, its edges, and the vertices of its demands.
inline nb::list cuts_of(const Relaxation& lp) {
  const CutSet& cuts = *lp.cuts;
  const size_t n = lp.taken.size();
  std::vector<nb::list> pieces(cuts.list.size());
  const auto add = [&](int cut, int stage, int piece) {
    std::vector<uint8_t> is_inside(n);
    std::vector<int> edges, demands;
    for (int held : cuts.pieces[piece]) {
      if (member::is_vertex(held)) is_inside[held] = 1;
      if (member::is_edge(held)) edges.push_back(member::index(held));
      if (member::is_demand(held)) demands.push_back(member::index(held));
    }
    const nb::object mask = nb::cast(to_numpy(std::move(is_inside))).attr("view")("?");
    pieces[cut].append(nb::make_tuple(stage, mask, edges, demands));
  };
  for (const auto [cut, piece] : cuts.first_parts) add(cut, 0, piece);
  for (int stage = 1; stage < int(lp.stages.size()); ++stage) {
    for (int piece = cuts.first_piece[stage]; piece < cuts.first_piece[stage + 1]; ++piece) {
      add(cuts.cut_of[piece], stage, piece);
    }
  }
  std::vector coefficients(pieces.size(), std::vector<double>(n));
  for (const auto [cut, v, coefficient] : cuts.terms) coefficients[cut][v] += coefficient;
  nb::list listed;
  for (size_t cut = 0; cut < pieces.size(); ++cut) {
    listed.append(nb::make_tuple(lp.cut_prices[cut], cuts.list[cut].capacity, pieces[cut],
                                 to_numpy(std::move(coefficients[cut]))));
  }
  return listed;
}

// The stages' probabilities, their vertices' prices times those, the limits' prices, and the cuts.
inline nb::tuple duals_of(const Relaxation& lp) {
  std::vector<double> probabilities, prices;
  for (size_t stage = 0; stage < lp.stages.size(); ++stage) {
    const double share = lp.network->share[stage];
    probabilities.push_back(share * lp.stages[stage].factor);
    for (double price : lp.stages[stage].price) prices.push_back(share * price);
  }
  return nb::make_tuple(to_numpy(std::move(probabilities)),
                        to_numpy(std::move(prices), {lp.stages.size(), lp.taken.size()}),
                        to_numpy(lp.limit_prices), cuts_of(lp));
}

}  // namespace edgehedge

// What the debug plan and the tests see of a Steiner relaxation.
#pragma once

#include "bindings/arrays.hpp"
#include "steiner/relaxation.hpp"

namespace edgehedge::steiner {

// The fields of `ScenarioState`, in methods/steiner_tree/debug.py.
inline nb::tuple scenario_state(const Relaxation& node, int s) {
  require(size_t(s) < node.scenarios.size(), "there is no such scenario");
  const Scenario& scenario = node.scenarios[s];
  std::vector<int> rows, arcs, signs, least;
  std::vector<double> prices;
  for (const Row& row : scenario.rows.list) {
    for (int at = row.begin; at < row.end; ++at) {
      rows.push_back(least.size());
      arcs.push_back(scenario.rows.arcs[at]);
      signs.push_back(at < row.middle ? 1 : -1);
    }
    least.push_back(row.least), prices.push_back(row.price);
  }
  return nb::make_tuple(to_numpy(scenario.terminals), to_numpy(scenario.is_live), to_numpy(rows),
                        to_numpy(arcs), to_numpy(signs), to_numpy(least), to_numpy(prices));
}

}  // namespace edgehedge::steiner

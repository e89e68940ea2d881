// The two-stage problem, as costs.
#pragma once

#include "steiner/graph.hpp"

namespace edgehedge::steiner {

struct Network {
  Graph graph;
  Costs now;                 // 0 for an edge that is fixed
  std::vector<Costs> later;  // times the scenario's probability
  std::vector<Terminals> terminals;
  // Above 0. Their product is the size expected of a scenario's share of an edge's cost.
  std::vector<double> scenario_scale, edge_scale;

  int scenario_count() const { return int(later.size()); }
  double scale(int s, int e) const { return scenario_scale[s] * edge_scale[e]; }
  // The most that scenario s pays for an edge: alone, it could buy it now.
  double most_paid(int s, int e) const { return std::min(later[s][e], now[e]); }
  // Scenario s by itself at these costs, with no first stage.
  Network alone(int s, const Costs& costs) const {
    const Costs never(now.size(), kInfinity);
    return {graph, never, {costs}, {terminals[s]}, {scenario_scale[s]}, edge_scale};
  }
};

}  // namespace edgehedge::steiner

// The two-stage problem, as costs.
#pragma once

#include <memory>

#include "steiner/graph.hpp"

namespace edgehedge::steiner {

// Of the room in each limit, at least 0; and the scenarios' probabilities, as risk allows them.
struct Prices {
  Costs duals, chances;
};

// Limits and risk, and the costs before their prices.
struct Rules {
  Costs now;
  std::vector<Costs> rows;  // a first stage's sum of each is at most its room
  Costs room, most_dual;
  // The rest are empty without risk.
  std::vector<Costs> later;
  Costs least, most;  // of each probability
  Costs scenario_scale;

  bool has_risk() const { return !later.empty(); }
  bool makes_room(int e) const {
    return std::ranges::any_of(rows, [&](const Costs& row) { return row[e] < 0; });
  }
  double priced_now(size_t e, const Costs& duals) const {
    double cost = now[e];
    for (size_t row = 0; row < rows.size(); ++row) cost += duals[row] * rows[row][e];
    return cost;
  }
};

// Under rules, `now` and `later` are at `prices`. No plan then costs less than it does here, less
// the price of all the room. An edge that makes room may cost less than 0 now.
struct Network {
  Graph graph;
  Costs now;                 // 0 for an edge that is fixed
  std::vector<Costs> later;  // times the scenario's probability
  std::vector<Terminals> terminals;
  // Above 0. Their product is the size expected of a scenario's share of an edge's cost.
  std::vector<double> scenario_scale, edge_scale;
  std::shared_ptr<const Rules> rules = nullptr;
  Prices prices = {};

  Network priced(Prices at) const;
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

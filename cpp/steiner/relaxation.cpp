#include "steiner/relaxation.hpp"

#include <cmath>

#include "runtime/parallel.hpp"
#include "steiner/ascent.hpp"

namespace edgehedge::steiner {
namespace {

constexpr int kMostIdleRounds = 3;  // a row without a price for longer leaves the pool
constexpr double kUnitRounding = 0x1p-52;

// Drops dead arcs, and rows that have long been idle.
void tidy(Scenario& scenario) {
  auto& [list, arcs] = scenario.rows;
  int kept = 0, size = 0;
  const auto keep_live = [&, &arcs = arcs](int begin, int end) {
    for (int at = begin; at < end; ++at) arcs[size] = arcs[at], size += scenario.is_live[arcs[at]];
    return size;
  };
  for (Row row : list) {
    if (row.idle_rounds > kMostIdleRounds) continue;
    const int begin = size, middle = keep_live(row.begin, row.middle);
    row.end = keep_live(row.middle, row.end), row.begin = begin, row.middle = middle;
    if (row.end > row.begin) list[kept++] = row;
  }
  list.resize(kept), arcs.resize(size);
}

// Sets the loads, and returns what the rows add to the bound. The prices are first rounded to a
// grid on which every sum of them is exact.
double load_arcs(Scenario& scenario) {
  double total = 0;
  for (Row& row : scenario.rows.list) {
    if (!(row.price > 0 && row.price < 1e280)) row.price = 0;
    total += row.price;
  }
  const double coarse = 2 * total;
  std::ranges::fill(scenario.load, 0.0);
  double earned = 0;
  for (Row& row : scenario.rows.list) {
    if ((row.price = (coarse + row.price) - coarse) == 0) continue;
    earned += row.least * row.price;
    for (int arc : scenario.rows.plus(row)) scenario.load[arc] += row.price;
    for (int arc : scenario.rows.minus(row)) scenario.load[arc] -= row.price;
  }
  return earned;
}

void close_arc(Scenario& scenario, int arc) { scenario.is_live[arc] = 0, scenario.use[arc] = 0; }

}  // namespace

Relaxation::Relaxation(std::shared_ptr<const Network> shared, Control& control)
    : network(std::move(shared)), scenarios(network->scenario_count()) {
  const Graph& graph = network->graph;
  for (double cost : network->now) {
    choices.push_back(cost == 0          ? Choice::kBought
                      : cost < kInfinity ? Choice::kOpen
                                         : Choice::kWaits);
    bought.push_back(cost == 0);
  }
  parallel_for(control, scenarios.size(), workers(control, 30), [&](int s, int) {
    Scenario& scenario = scenarios[s];
    scenario.terminals = network->terminals[s];
    scenario.use = scenario.load = Costs(graph.arc_count());
    scenario.is_live.resize(graph.arc_count());
    if (scenario.terminals.size() < 2) return;
    Costs costs(graph.arc_count());
    for (int a = 0; a < graph.arc_count(); ++a) {
      costs[a] =
          std::min(network->later[s][a / 2], network->scenario_scale[s] * network->now[a / 2]);
      if (graph.head(a) == scenario.terminals[0]) costs[a] = kInfinity;
      scenario.is_live[a] = costs[a] < kInfinity;
    }
    double steps = 0;
    ascend(graph, scenario.terminals, costs, steps, control,
           [&](std::span<const int> cut, double price) { scenario.rows.add(cut, {}, 1, price); });
  });
}

int Relaxation::workers(const Control& control, double passes) const {
  const double arcs = double(scenarios.size()) * network->graph.arc_count();
  return worker_count(control, scenarios.size(), passes * arcs);
}

double Relaxation::price(double limit, bool thorough, Control& control) {
  const int m = network->graph.edge_count(), r = scenarios.size();
  std::vector<double> earned(r);
  parallel_for(control, r, workers(control, 4), [&](int s, int) {
    tidy(scenarios[s]);
    earned[s] = load_arcs(scenarios[s]);
  });
  Costs shares(m), most_saved(m);
  if_waiting_.assign(m, 0), if_bought_.resize(m);
  long double total = 0, size = 0;
  for (int s = 0; s < r; ++s) {
    const Scenario& scenario = scenarios[s];
    total += earned[s], size += std::abs(earned[s]);
    work += 2 * scenario.rows.arcs.size() + 4 * m;
    for (int e = 0; e < m; ++e) {
      const double share = scenario.share(e), later = network->later[s][e];
      shares[e] += share;
      if_waiting_[e] += std::min(later - share, 0.0);
      most_saved[e] += scenario.is_live[2 * e] | scenario.is_live[2 * e + 1] ? later : 0.0;
    }
  }
  for (int e = 0; e < m; ++e) {
    if (choices[e] == Choice::kOpen && most_saved[e] <= network->now[e]) decide_edge(e, false);
    if_bought_[e] = choices[e] == Choice::kWaits ? kInfinity : network->now[e] - shares[e];
    if (choices[e] == Choice::kBought) if_waiting_[e] = kInfinity;
    const double term = std::min(if_bought_[e], if_waiting_[e]);
    total += term, size += shares[e] + std::abs(term);
  }
  // Each term sums r numbers; the terms are summed in long double.
  const double rounding =
      (r + 8) * kUnitRounding + (m + r) * double(std::numeric_limits<long double>::epsilon());
  const double bound = double(total - rounding * size);
  if (bound >= limit) return bound;
  const double gap = (limit - bound) * (1 + 8 * kUnitRounding);
  for (int e = 0; e < m; ++e) {
    if (choices[e] != Choice::kOpen || std::abs(if_bought_[e] - if_waiting_[e]) < gap) continue;
    const bool is_bought = if_bought_[e] < if_waiting_[e];
    decide_edge(e, is_bought);
    (is_bought ? if_waiting_ : if_bought_)[e] = kInfinity;
  }
  return !thorough || close_arcs(gap, control) ? bound : limit;
}

bool Relaxation::close_arcs(double gap, Control& control) {
  const Graph& graph = network->graph;
  std::atomic<bool> is_feasible = true;
  parallel_for(control, scenarios.size(), workers(control, 20), [&](int s, int) {
    Scenario& scenario = scenarios[s];
    Costs reduced(graph.arc_count(), kInfinity);
    for (int a = 0; a < graph.arc_count(); ++a) {
      if (scenario.is_live[a]) reduced[a] = reduced_cost(s, a);
    }
    if (!rule_out_arcs(graph, scenario.terminals, reduced, gap)) is_feasible = false;
    for (int a = 0; a < graph.arc_count(); ++a) {
      if (reduced[a] == kInfinity) close_arc(scenario, a);
    }
  });
  work += 20.0 * scenarios.size() * graph.arc_count();
  return is_feasible;
}

void Relaxation::decide_edge(int e, bool is_bought) {
  choices[e] = is_bought ? Choice::kBought : Choice::kWaits;
  bought[e] = is_bought;
  for (size_t s = 0; s < scenarios.size() && !is_bought; ++s) {
    if (network->later[s][e] < kInfinity) continue;
    close_arc(scenarios[s], 2 * e), close_arc(scenarios[s], 2 * e + 1);
  }
}

void Relaxation::decide_vertex(int s, int v, bool is_spanned) {
  if (is_spanned) return scenarios[s].terminals.push_back(v);
  for (const Link& link : network->graph.into(v)) {
    close_arc(scenarios[s], link.arc), close_arc(scenarios[s], link.arc ^ 1);
  }
}

Fraction Relaxation::most_fractional_vertex() const {
  const Graph& graph = network->graph;
  Fraction best;
  Marks is_terminal(graph.vertex_count());
  for (int s = 0; s < int(scenarios.size()); ++s) {
    is_terminal.clear();
    for (int v : scenarios[s].terminals) is_terminal.add(v);
    for (int v = 0; v < graph.vertex_count(); ++v) {
      if (is_terminal.has(v)) continue;
      double entering = 0, cost = 0;
      for (const auto [arc, other] : graph.into(v)) {
        entering += scenarios[s].use[arc];
        cost += (scenarios[s].use[arc] + scenarios[s].use[arc ^ 1]) * scenarios[s].share(arc / 2);
      }
      const double doubt = std::min(entering, 1 - entering);
      if (doubt > 0.05 && doubt * cost > best.score) best = {doubt * cost, s, v};
    }
  }
  return best;
}

double Relaxation::point_cost() const {
  double total = 0;
  for (size_t e = 0; e < bought.size(); ++e)
    total += bought[e] > 0 ? bought[e] * network->now[e] : 0;
  for (size_t s = 0; s < scenarios.size(); ++s) {
    for (size_t e = 0; e < bought.size(); ++e) {
      const double rest = scenarios[s].use[2 * e] + scenarios[s].use[2 * e + 1] - bought[e];
      if (rest > 0) total += rest * std::min(network->later[s][e], network->now[e]);
    }
  }
  return total;
}

size_t Relaxation::bytes() const {
  size_t total = 25 * bought.size();
  for (const Scenario& each : scenarios) {
    total += sizeof each + 17 * each.use.size() + 4 * each.rows.arcs.size() +
             sizeof(Row) * each.rows.list.size();
  }
  return total;
}

}  // namespace edgehedge::steiner

#include "steiner/relaxation.hpp"

#include "runtime/parallel.hpp"
#include "runtime/sum.hpp"

namespace edgehedge::steiner {
namespace {

constexpr int kMostIdleRounds = 3;  // a row without a price for longer leaves the pool
constexpr double kUnitRounding = 0x1p-52;
constexpr double kPricedRounding =
    16;  // times as much, for the prices' means and the costs at them
constexpr double kLeastFraction = 0.05;  // a vertex nearer to whole is not worth branching on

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

}  // namespace

Relaxation::Relaxation(std::shared_ptr<const Network> shared, Control& control)
    : network(std::move(shared)),
      scenarios(network->scenario_count()),
      bought(network->now.size()) {
  const Graph& graph = network->graph;
  for (double cost : network->now)
    choices.push_back(cost < kInfinity ? Choice::kOpen : Choice::kWaits);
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
    ascend(graph, scenario.terminals, costs, steps, control, &scenario.rows);
  });
  bound(control);
}

int Relaxation::workers(const Control& control, double passes) const {
  const double arcs = double(scenarios.size()) * network->graph.arc_count();
  return worker_count(control, scenarios.size(), passes * arcs);
}

double Relaxation::bound(Control& control) {
  const int m = network->graph.edge_count(), r = scenarios.size();
  std::vector<double> earned(r);
  parallel_for(control, r, workers(control, 4), [&](int s, int) {
    tidy(scenarios[s]);
    earned[s] = load_arcs(scenarios[s]);
  });
  Costs shares(m);
  terms.assign(m, {});
  Sum total;
  double size = 0;  // of all that is summed
  for (int s = 0; s < r; ++s) {
    total += earned[s], size += std::abs(earned[s]);
    work += 2 * scenarios[s].rows.arcs.size() + 4 * m;
    for (int e = 0; e < m; ++e) {
      const double share = scenarios[s].share(e);
      shares[e] += share, terms[e].if_waiting += std::min(network->later[s][e] - share, 0.0);
    }
  }
  for (int e = 0; e < m; ++e) {
    terms[e].if_bought = choices[e] == Choice::kWaits ? kInfinity : network->now[e] - shares[e];
    if (choices[e] == Choice::kBought) terms[e].if_waiting = kInfinity;
    total += terms[e].least(), size += shares[e] + std::abs(terms[e].least());
  }
  if (const Rules* rules = network->rules.get()) {
    for (size_t row = 0; row < rules->room.size(); ++row) {
      const double dual = network->prices.duals[row], worth = dual * rules->room[row];
      total += -worth, size += std::abs(worth);
      for (double cost : rules->rows[row]) size += dual * std::max(-cost, 0.0);
    }
    size *= kPricedRounding;
  }
  // Each term is a plain sum of r numbers. The compensated sum of the terms adds one rounding, and
  // an error of the second order.
  const double rounding = (r + 9) * kUnitRounding + std::pow((m + r) * kUnitRounding, 2);
  return total.total() - rounding * size;
}

double Relaxation::fix_edges(double gap) {
  double least = kInfinity;
  for (size_t e = 0; e < terms.size(); ++e) {
    const double rise = terms[e].margin() * (1 - 4 * kUnitRounding);
    if (choices[e] != Choice::kOpen || rise < gap) continue;
    least = std::min(least, rise);
    decide_edge(e, terms[e].favours_buying());
    (terms[e].favours_buying() ? terms[e].if_waiting : terms[e].if_bought) = kInfinity;
  }
  return least;
}

// The least that the bound rises by if scenario s uses this live arc. The edge is then bought, or
// the scenario pays for it later; and the arc's load may fall short of the edge's share.
double Relaxation::reduced_cost(int s, int arc) const {
  const Term& term = terms[arc / 2];
  const double share = scenarios[s].share(arc / 2);
  const double if_used = term.if_waiting + std::max(network->later[s][arc / 2] - share, 0.0);
  return (std::min(term.if_bought, if_used) - term.least()) + (share - scenarios[s].load[arc]);
}

RuledOut Relaxation::fix_arcs(double gap, Control& control) {
  const Graph& graph = network->graph;
  std::vector<RuledOut> found(scenarios.size());
  parallel_for(control, scenarios.size(), workers(control, 20), [&](int s, int) {
    Costs reduced(graph.arc_count(), kInfinity);
    for (int a = 0; a < graph.arc_count(); ++a) {
      if (scenarios[s].is_live[a]) reduced[a] = reduced_cost(s, a);
    }
    found[s] = rule_out_arcs(graph, scenarios[s].terminals, reduced, gap);
    for (int a = 0; a < graph.arc_count(); ++a) {
      if (reduced[a] == kInfinity) scenarios[s].close(a);
    }
  });
  work += 20.0 * scenarios.size() * graph.arc_count();
  return {std::ranges::min(found).first, std::ranges::any_of(found, &RuledOut::second)};
}

void Relaxation::defer_dominated_edges() {
  Costs most_saved(choices.size());
  for (size_t s = 0; s < scenarios.size(); ++s) {
    for (size_t e = 0; e < choices.size(); ++e) {
      most_saved[e] += scenarios[s].may_use(e) ? network->later[s][e] : 0.0;
    }
  }
  const Costs& now = network->rules ? network->rules->now : network->now;
  for (size_t e = 0; e < choices.size(); ++e) {
    if (choices[e] == Choice::kOpen && most_saved[e] <= now[e]) decide_edge(e, false);
  }
}

bool Relaxation::defer_unaffordable_edges() {
  const Rules* rules = network->rules.get();
  for (size_t row = 0; rules && row < rules->rows.size(); ++row) {
    const Costs& costs = rules->rows[row];
    Sum least;
    for (size_t e = 0; e < costs.size(); ++e) {
      if (choices[e] == Choice::kBought || (choices[e] == Choice::kOpen && costs[e] < 0))
        least += costs[e];
    }
    const double left = rules->room[row] - least.total();
    if (left < 0) return false;
    for (size_t e = 0; e < costs.size(); ++e) {
      if (choices[e] == Choice::kOpen && costs[e] > left) decide_edge(e, false);
    }
  }
  return true;
}

void Relaxation::decide_edge(int e, bool is_bought) {
  choices[e] = is_bought ? Choice::kBought : Choice::kWaits;
  bought[e] = is_bought;
  for (size_t s = 0; s < scenarios.size() && !is_bought; ++s) {
    if (network->later[s][e] == kInfinity) scenarios[s].close(2 * e), scenarios[s].close(2 * e + 1);
  }
}

std::vector<Relaxation> Relaxation::split_vertex() const {
  const Graph& graph = network->graph;
  double best = 0;
  int scenario = -1, vertex = -1;
  for (int s = 0; s < int(scenarios.size()); ++s) {
    for (int v = 0; v < graph.vertex_count(); ++v) {
      double entering = 0, cost = 0;
      for (const auto [arc, other] : graph.into(v)) {
        entering += scenarios[s].use[arc];
        cost += (scenarios[s].use[arc] + scenarios[s].use[arc ^ 1]) * scenarios[s].share(arc / 2);
      }
      const double fraction = std::min(entering, 1 - entering), score = fraction * cost;
      if (fraction <= kLeastFraction || score <= best) continue;
      if (!std::ranges::count(scenarios[s].terminals, v)) best = score, scenario = s, vertex = v;
    }
  }
  if (vertex < 0) return {};
  std::vector<Relaxation> children(2, *this);
  Scenario &without = children[0].scenarios[scenario], &with = children[1].scenarios[scenario];
  for (const Link& link : graph.into(vertex)) without.close(link.arc), without.close(link.arc ^ 1);
  with.terminals.push_back(vertex);
  return children;
}

double Relaxation::point_cost() const {
  double total = 0;
  for (size_t e = 0; e < bought.size(); ++e)
    total += bought[e] > 0 ? bought[e] * network->now[e] : 0;
  for (size_t s = 0; s < scenarios.size(); ++s) {
    for (size_t e = 0; e < bought.size(); ++e) {
      const double rest = scenarios[s].use[2 * e] + scenarios[s].use[2 * e + 1] - bought[e];
      if (rest > 0) total += rest * network->most_paid(s, e);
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
  return total + (network->rules ? 8 * (scenarios.size() + 8) * bought.size() : 0);
}

}  // namespace edgehedge::steiner

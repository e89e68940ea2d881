// The bound with exact trees in the scenarios whose point is fractional. It closes their gaps side
// by side, where branching would multiply them.
#include <cmath>

#include "runtime/parallel.hpp"
#include "steiner/completion.hpp"
#include "steiner/relaxation.hpp"

namespace edgehedge::steiner {
namespace {

constexpr double kNearlyWhole = 0.02;
constexpr double kTreeRounding = 1e-14;  // of a completion's bound

}  // namespace

double Relaxation::exact_gain(double most_work, Control& control) const {
  const int m = network->graph.edge_count();
  std::vector<int> chosen;
  for (int s = 0; s < int(scenarios.size()); ++s) {
    const auto is_part = [](double use) { return std::abs(use - 0.5) < 0.5 - kNearlyWhole; };
    if (std::ranges::any_of(scenarios[s].use, is_part)) chosen.push_back(s);
  }
  // Their shares move towards what they would truly pay, 0 or the later cost, for as long as the
  // edge's better choice stays so.
  const auto move = [&](int s, int e) {
    const Scenario& scenario = scenarios[s];
    if (!scenario.is_live[2 * e] && !scenario.is_live[2 * e + 1]) return 0.0;
    if (if_bought_[e] < if_waiting_[e]) return -scenario.share(e);
    return std::max(std::min(network->later[s][e], network->now[e]) - scenario.share(e), 0.0);
  };
  Costs wanted(m);
  for (int s : chosen) {
    for (int e = 0; e < m; ++e) wanted[e] += std::abs(move(s, e));
  }
  std::vector<double> gains(chosen.size());
  parallel_for(control, chosen.size(), workers(control, 100), [&](int at, int) {
    const int s = chosen[at];
    const Scenario& scenario = scenarios[s];
    Costs costs(m, kInfinity);
    long double counted = 0, size = 0;  // what the bound holds already for this scenario
    for (const Row& row : scenario.rows.list) counted += row.least * row.price, size += row.price;
    for (int e = 0; e < m; ++e) {
      if (!scenario.is_live[2 * e] && !scenario.is_live[2 * e + 1]) continue;
      const double leeway = std::abs(if_bought_[e] - if_waiting_[e]), share = scenario.share(e);
      const double part = wanted[e] > leeway ? leeway / wanted[e] : 1;
      costs[e] = share + part * move(s, e);
      if (if_bought_[e] >= if_waiting_[e]) costs[e] = std::min(costs[e], network->later[s][e]);
      counted -= std::max(share - costs[e], 0.0), size += share;
    }
    const double least =
        complete(network->graph, network->terminals[s], costs, {}, most_work, control).bound;
    gains[at] = std::max(double(least * (1 - kTreeRounding) - counted - kTreeRounding * size), 0.0);
  });
  return std::accumulate(gains.begin(), gains.end(), 0.0);
}

}  // namespace edgehedge::steiner

// The bound with a search of its own for each scenario whose point is fractional. It closes their
// gaps side by side, where branching would multiply them.
#include <cmath>
#include <deque>

#include "runtime/parallel.hpp"
#include "steiner/relaxation.hpp"

namespace edgehedge::steiner {
namespace {

constexpr double kNearlyWhole = 0.02;
constexpr double kRounding = 1e-14;
constexpr int kSweeps = 40;
constexpr double kPrimalStep = 3, kViolation = 1e-3;
constexpr double kFlat = 3e-4;    // a bound that rises by less in a round is ripe for branching
constexpr double kSolved = 1e-9;  // a whole point that costs its bound so nearly is the best tree

// A bound on the one scenario of `root`. Each round goes to the node whose bound is least.
double least_tree(Relaxation root, int most_rounds, Control& control) {
  std::deque<Relaxation> nodes = {std::move(root)};
  Heap<double> open;
  open.push({nodes[0].price(kInfinity, false, control), 0});
  for (int round = 0; round < most_rounds && open.top().first < kInfinity; ++round) {
    const auto [known, index] = open.take();
    Relaxation& node = nodes[index];
    node.sweep(kSweeps, kPrimalStep, control);
    const double shortfall = node.separate(kViolation, control);
    const double found = node.price(kInfinity, false, control), bound = std::max(known, found);
    const double doubt = std::max(bound - known, std::abs(node.point_cost() - bound));
    if (const Fraction part = node.most_fractional_vertex();
        part.score > 0 && doubt <= kFlat * bound) {
      nodes.push_back(node);
      node.decide_vertex(0, part.vertex, true), nodes.back().decide_vertex(0, part.vertex, false);
      for (int child : {index, int(nodes.size()) - 1}) {
        open.push({std::max(bound, nodes[child].price(kInfinity, true, control)), child});
      }
      continue;
    }
    open.push({bound, index});
    if (shortfall == 0 && doubt <= kSolved * bound && open.top().second == index) break;
  }
  return open.top().first;
}

}  // namespace

double Relaxation::exact_gain(int most_rounds, Control& control) const {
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
    const auto alone = std::make_shared<const Network>(Network{network->graph,
                                                               Costs(m, kInfinity),
                                                               {costs},
                                                               {network->terminals[s]},
                                                               {network->scenario_scale[s]},
                                                               network->edge_scale});
    const double least = least_tree(Relaxation(alone, scenario), most_rounds, control);
    gains[at] = std::max(double(least - counted - kRounding * size), 0.0);
  });
  return std::accumulate(gains.begin(), gains.end(), 0.0);
}

}  // namespace edgehedge::steiner

// A stronger bound, from a search for the tree of each scenario whose point is fractional. It
// closes their gaps side by side, where branching would multiply them.
//
// At any shares of at least 0, a plan costs at least the sum of each scenario's cheapest tree at
// its shares and of the edges' terms. The rows' prices are only one bound on such a tree.
#include <deque>

#include "runtime/parallel.hpp"
#include "runtime/sum.hpp"
#include "steiner/relaxation.hpp"

namespace edgehedge::steiner {
namespace {

constexpr double kNearlyWhole = 0.02;
constexpr double kRounding = 1e-14;  // of the prices and the shares that a gain is made from
constexpr int kSweeps = 40;
constexpr double kPrimalStep = 3, kViolation = 1e-3;
constexpr double kFlat = 3e-4;    // a bound that rises by less in a round is ripe for branching
constexpr double kSolved = 1e-9;  // a whole point that costs its bound so nearly is the best tree

struct Round {
  double bound;
  bool is_flat, is_solved;
};

// Sweeps and cuts once, on a node whose bound was `known`.
Round run_round(Relaxation& node, double known, Control& control) {
  node.sweep(kSweeps, kPrimalStep, control);
  const bool is_connected = node.separate(kViolation, control) == 0;
  const double bound = std::max(known, node.bound(control));
  const double unsettled = std::max(bound - known, std::abs(node.point_cost() - bound));
  return {bound, unsettled <= kFlat * bound, is_connected && unsettled <= kSolved * bound};
}

// A new node's bound, which is infinite if the branching has cut a terminal off.
double first_bound(Relaxation& node, Control& control) {
  const double bound = node.bound(control);
  return node.fix_arcs(kInfinity, control).second ? kInfinity : bound;
}

// A bound on the one scenario of `root`. No node is ever closed, so every tree lies in an open one,
// and the least of their bounds holds whenever the rounds run out. Each round goes to that node.
double least_tree(Relaxation root, int most_rounds, Control& control) {
  std::deque<Relaxation> nodes = {std::move(root)};
  Heap<double> open;
  open.push({nodes[0].bound(control), 0});
  for (int count = 0; count < most_rounds && open.top().first < kInfinity; ++count) {
    const auto [known, index] = open.take();
    const Round round = run_round(nodes[index], known, control);
    auto children = round.is_flat ? nodes[index].split_vertex() : std::vector<Relaxation>();
    if (children.empty()) {
      open.push({round.bound, index});
      if (round.is_solved && open.top().second == index) break;
      continue;
    }
    nodes.push_back(std::move(children[0])), nodes[index] = std::move(children[1]);
    for (int child : {index, int(nodes.size()) - 1}) {
      open.push({std::max(round.bound, first_bound(nodes[child], control)), child});
    }
  }
  return open.top().first;
}

// From scenario s's share of an edge to what it would truly pay: nothing if the edge is bought, and
// otherwise the later cost. Trees at those costs are the ones that a plan would have.
double wanted_move(const Relaxation& node, int s, int e) {
  if (!node.scenarios[s].may_use(e)) return 0;
  const double share = node.scenarios[s].share(e);
  if (node.terms[e].favours_buying()) return -share;
  return std::max(node.network->most_paid(s, e) - share, 0.0);
}

// Scenario s's new shares. Where all the scenarios' moves, `wanted`, would overturn an edge's
// better choice, each makes only a part of its own. So no term falls, and each rises by as much as
// its shares fall: for an edge that waits, those are the shares that were above the later cost.
Costs moved_shares(const Relaxation& node, int s, const Costs& wanted) {
  Costs shares(wanted.size(), kInfinity);
  for (size_t e = 0; e < shares.size(); ++e) {
    if (!node.scenarios[s].may_use(e)) continue;
    const Term& term = node.terms[e];
    const double part = wanted[e] > term.margin() ? term.margin() / wanted[e] : 1;
    shares[e] = node.scenarios[s].share(e) + part * wanted_move(node, s, e);
    if (!term.favours_buying()) shares[e] = std::min(shares[e], node.network->later[s][e]);
  }
  return shares;
}

// How the bound changes if `tree_bound`, at the new `shares`, takes the place of the rows' prices.
double gain_of(const Scenario& scenario, const Costs& shares, double tree_bound) {
  Sum gain;
  double size = 0;
  for (const Row& row : scenario.rows.list) gain += -row.least * row.price, size += row.price;
  for (size_t e = 0; e < shares.size(); ++e) {
    if (!scenario.may_use(e)) continue;
    gain += std::max(scenario.share(e) - shares[e], 0.0), size += scenario.share(e);
  }
  return tree_bound + gain.total() - kRounding * size;
}

}  // namespace

double Relaxation::exact_gain(int most_rounds, Control& control) const {
  const int m = network->graph.edge_count();
  const auto is_part = [](double use) { return std::abs(use - 0.5) < 0.5 - kNearlyWhole; };
  std::vector<int> fractional;
  Costs wanted(m);
  for (int s = 0; s < int(scenarios.size()); ++s) {
    if (std::ranges::none_of(scenarios[s].use, is_part)) continue;
    fractional.push_back(s);
    for (int e = 0; e < m; ++e) wanted[e] += std::abs(wanted_move(*this, s, e));
  }
  std::vector<double> gains(fractional.size());
  parallel_for(control, fractional.size(), workers(control, 100), [&](int at, int) {
    const int s = fractional[at];
    const Costs shares = moved_shares(*this, s, wanted);
    Relaxation root(std::make_shared<Network>(network->alone(s, shares)), scenarios[s]);
    const double tree_bound = least_tree(std::move(root), most_rounds, control);
    // A scenario that would lose keeps its old shares, which only leaves the others more room.
    gains[at] = std::max(gain_of(scenarios[s], shares, tree_bound), 0.0);
  });
  return std::accumulate(gains.begin(), gains.end(), 0.0);
}

}  // namespace edgehedge::steiner

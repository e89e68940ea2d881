#include "matching_lp/pricing.hpp"

#include <algorithm>
#include <cmath>

#include "matching_lp/core_selector.hpp"
#include "matching_lp/stage_groups.hpp"
#include "runtime/parallel.hpp"

namespace edgehedge {
namespace {

// What a group of stages adds to the totals, weighted by their shares.
struct Tally {
  explicit Tally(size_t vertices) : bound(vertices), size(vertices), cost(vertices) {}

  void add(const Tally& other) {
    for (auto field : {&Tally::bound, &Tally::size, &Tally::cost}) {
      for (size_t v = 0; v < bound.size(); ++v) (this->*field)[v] += (other.*field)[v];
    }
    estimate += other.estimate;
  }

  // Renews the stage's core from the selector's scan, and counts the stage's edges and rows.
  void add_stage(Relaxation& lp, int stage, CoreSelector& selector) {
    const double share = lp.network->share[stage];
    estimate += share * selector.renew(lp.stages[stage].core);
    for (int v = 0; v < int(bound.size()); ++v) {
      if (lp.is_closed(stage, v)) continue;  // its row holds no edge, and z fills it exactly
      const double price = share * lp.stages[stage].price[v];
      // A matching has one edge at each vertex at most, so this covers all positive reduced
      // weights.
      const double excess = share * selector.excess()[v] / 2;
      const double right_side = stage == 0 ? 0 : price;
      bound[v] += right_side + excess;
      size[v] += std::abs(price) + excess;
      cost[v] += stage == 0 ? -price : price;
      estimate += right_side;
    }
  }

  void add_cut(const Cut& cut, double price) {
    bound[cut.anchor] += price * cut.capacity;
    size[cut.anchor] += price * cut.capacity;
    estimate += price * cut.capacity;
    for (const Cut::Term& term : cut.terms) {
      cost[term.vertex] += price * term.coefficient;
      size[term.vertex] += price * std::abs(term.coefficient);
    }
  }

  // By vertex. `size` sums the terms' magnitudes, and `cost` is the price of z.
  std::vector<double> bound, size, cost;
  double estimate = 0;
};

}  // namespace

Priced price(Relaxation& lp, const PricingRule& rule, Control& control, int threads) {
  const Network& net = *lp.network;
  const int n = net.vertex_count;
  ++lp.rounds;
  std::erase_if(lp.open_edges, [&](int edge) {
    return !lp.may_take[net.tail[edge]] || !lp.may_take[net.head[edge]];
  });
  const auto pieces = pieces_by_stage(lp, true);
  const StageGroups groups(net);
  const int workers =
      std::min(threads, worker_count(control, groups.count(), 0.5 * double(net.later.size())));
  std::vector<Tally> tallies(groups.count(), Tally(n));
  std::vector<CoreSelector> selectors(workers, CoreSelector(lp, rule, control));
  parallel_for(control, groups.count(), workers, [&](long group, int worker) {
    for (int stage = groups.begin(group); stage < groups.begin(group + 1); ++stage) {
      selectors[worker].scan_scenario(stage, pieces[stage]);
      tallies[group].add_stage(lp, stage, selectors[worker]);
    }
  });
  Tally& total = tallies[0];
  for (int group = 1; group < groups.count(); ++group) total.add(tallies[group]);
  const std::vector<double> reduced = selectors[0].scan_first_stage(pieces[0]);
  total.add_stage(lp, 0, selectors[0]);
  for (const ActiveCut& active : lp.cuts) total.add_cut(*active.cut, active.price);

  // Each term passes through one sum over the stages and cuts, and then one over the vertices.
  const double rounding =
      std::numeric_limits<double>::epsilon() * double(lp.stages.size() + lp.cuts.size() + n + 32);
  Priced priced;
  priced.estimate = total.estimate;
  for (int v = 0; v < n; ++v) {
    const double gain = -total.cost[v];
    const double best = lp.must_take[v] ? gain : lp.may_take[v] ? std::max(gain, 0.0) : 0;
    priced.take_gain.push_back(gain);
    priced.vertex_bound.push_back(total.bound[v] + best + rounding * total.size[v]);
    priced.bound += priced.vertex_bound.back();
    priced.estimate += lp.taken[v] * gain;
  }
  const std::vector<double>& excess = selectors[0].excess();
  for (size_t i = 0; i < reduced.size(); ++i) {
    double loss = -reduced[i];
    for (int v : {net.tail[lp.open_edges[i]], net.head[lp.open_edges[i]]}) {
      loss += excess[v] / 2 + (lp.must_take[v] ? 0 : std::max(0.0, -priced.take_gain[v]));
    }
    priced.edge_loss.push_back(loss);
  }
  return priced;
}

bool fix_by_reduced_cost(Relaxation& lp, const Priced& priced, double slack) {
  const Network& net = *lp.network;
  std::vector<uint8_t> has_edge(net.vertex_count);
  size_t kept = 0;
  for (size_t i = 0; i < lp.open_edges.size(); ++i) {
    if (priced.edge_loss[i] > slack) continue;
    const int edge = lp.open_edges[kept++] = lp.open_edges[i];
    has_edge[net.tail[edge]] = has_edge[net.head[edge]] = 1;
  }
  lp.open_edges.resize(kept);
  std::erase_if(lp.stages[0].core, [&](const Column& column) {
    return !std::ranges::binary_search(lp.open_edges, column.edge);
  });
  for (int v = 0; v < net.vertex_count; ++v) {
    const bool must = lp.must_take[v] || (lp.may_take[v] && priced.take_gain[v] > slack);
    if (must && !has_edge[v]) return false;
    if (must || !has_edge[v]) lp.fix(v, must);
  }
  return true;
}

}  // namespace edgehedge

#include "prices/pricing.hpp"

#include <algorithm>
#include <cmath>

#include "prices/core_selector.hpp"
#include "prices/odd_set_index.hpp"
#include "prices/stage_groups.hpp"
#include "runtime/parallel.hpp"

namespace edgehedge {
namespace {

// What a group of stages adds to the totals, weighted by their shares.
struct Tally {
  Tally(size_t vertices, size_t open_edges)
      : bound(vertices), size(vertices), price(vertices), odd_price(open_edges) {}

  void add(const Tally& other) {
    for (auto field : {&Tally::bound, &Tally::size, &Tally::price, &Tally::odd_price}) {
      for (size_t i = 0; i < (this->*field).size(); ++i) (this->*field)[i] += (other.*field)[i];
    }
    estimate += other.estimate;
  }

  std::vector<double> bound, size, price;  // by vertex; `size` sums the terms' magnitudes
  std::vector<double> odd_price;           // by open edge
  double estimate = 0;
};

class StagePricer {
 public:
  StagePricer(Relaxation& relaxation, const PricingRule& rule, Control& control)
      : lp_(relaxation), net_(*relaxation.network), selector_(net_, rule, control) {}

  void price_scenario(int stage, Tally& tally) {
    Stage& state = lp_.stages[stage];
    const double share = net_.share[stage];
    begin(stage);
    selector_.scan_all(state.odd_sets, index_);
    for (int v = 0; v < net_.vertex_count; ++v) {
      tally.price[v] += share * state.price[v];
      // The row of a vertex that is surely taken reads 1 = 1.
      if (lp_.must_take[v]) continue;
      tally.bound[v] += share * state.price[v];
      tally.estimate += share * state.price[v];
    }
    finish(stage, tally);
  }

  // Needs the scenarios' tally. Returns each open edge's reduced weight.
  std::vector<double> price_first_stage(Tally& tally) {
    begin(0);
    std::vector<double> reduced = selector_.scan_listed(lp_.open_edges, tally.odd_price);
    finish(0, tally);
    return reduced;
  }

  const std::vector<double>& excess() const { return selector_.excess(); }

 private:
  void begin(int stage) {
    const Stage& state = lp_.stages[stage];
    index_.build(state.odd_sets, net_.vertex_count);
    selector_.begin(lp_, stage);
  }

  void finish(int stage, Tally& tally) {
    Stage& state = lp_.stages[stage];
    const double share = net_.share[stage];
    tally.estimate += share * selector_.renew(state.core);
    for (int v = 0; v < net_.vertex_count; ++v) {
      if (lp_.is_closed(stage, v)) continue;
      // A matching has one edge at each vertex at most, so this covers all positive reduced
      // weights.
      tally.bound[v] += share * excess()[v] / 2;
      tally.size[v] += share * (std::abs(state.price[v]) + excess()[v]);
    }
    for (const OddSet& set : state.odd_sets) {
      const double amount = share * set.price * set.capacity();
      tally.bound[set.vertices[0]] += amount;
      tally.size[set.vertices[0]] += amount;
      tally.estimate += amount;
    }
  }

 public:
  void charge_open_edges(int stage, Tally& tally) {
    const auto& sets = lp_.stages[stage].odd_sets;
    if (sets.empty()) return;
    if (stage == 0) index_.build(sets, net_.vertex_count);
    for (size_t i = 0; i < lp_.open_edges.size(); ++i) {
      const int edge = lp_.open_edges[i];
      index_.for_each_holding(net_.tail[edge], net_.head[edge], [&](int set) {
        tally.odd_price[i] += net_.share[stage] * sets[set].price;
      });
    }
  }

 private:
  Relaxation& lp_;
  const Network& net_;
  CoreSelector selector_;
  OddSetIndex index_;
};

}  // namespace

Priced price(Relaxation& lp, const PricingRule& rule, Control& control, int threads) {
  const Network& net = *lp.network;
  const int n = net.vertex_count;
  ++lp.rounds;
  std::erase_if(lp.open_edges, [&](int edge) {
    return !lp.may_take[net.tail[edge]] || !lp.may_take[net.head[edge]];
  });
  const StageGroups groups(net);
  const int workers =
      std::min(threads, worker_count(control, groups.count(), 0.1 * double(net.later.size())));
  std::vector<Tally> tallies(groups.count(), Tally(n, lp.open_edges.size()));
  std::vector<StagePricer> pricers(workers, StagePricer(lp, rule, control));
  parallel_for(control, groups.count(), workers, [&](long group, int worker) {
    for (int stage = groups.begin(group); stage < groups.begin(group + 1); ++stage) {
      pricers[worker].price_scenario(stage, tallies[group]);
      pricers[worker].charge_open_edges(stage, tallies[group]);
    }
  });
  Tally& total = tallies[0];
  for (int group = 1; group < groups.count(); ++group) total.add(tallies[group]);
  pricers[0].charge_open_edges(0, total);
  const std::vector<double> reduced = pricers[0].price_first_stage(total);

  // Each term passes through one sum over the stages, and then one over the vertices.
  const double rounding = std::numeric_limits<double>::epsilon() * (net.stage_count() + n + 32);
  Priced priced;
  priced.estimate = total.estimate;
  for (int v = 0; v < n; ++v) {
    const double gain = lp.stages[0].price[v] - (lp.must_take[v] ? 0 : total.price[v]);
    const double best = lp.must_take[v] ? gain : lp.may_take[v] ? std::max(gain, 0.0) : 0;
    priced.take_gain.push_back(gain);
    priced.vertex_bound.push_back(total.bound[v] + best + rounding * total.size[v]);
    priced.bound += priced.vertex_bound.back();
    priced.estimate += lp.taken[v] * gain;
  }
  const std::vector<double>& excess = pricers[0].excess();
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

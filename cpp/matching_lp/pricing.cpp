#include "matching_lp/pricing.hpp"

#include <algorithm>
#include <cmath>

#include "matching_lp/core_selector.hpp"
#include "matching_lp/stage_groups.hpp"
#include "runtime/parallel.hpp"
#include "runtime/sum.hpp"

namespace edgehedge {

// Sums by vertex that carry their own rounding error, so that a penalty does not swallow cents.
struct Sums {
  void reset(size_t count) {
    sum.assign(count, 0);
    lost.assign(count, 0);
  }
  void add(size_t v, double term) { add_exactly(term, sum[v], lost[v]); }
  double operator[](size_t v) const { return sum[v] + lost[v]; }

  std::vector<double> sum, lost;
};

// What a group of stages adds to the totals, weighted by their shares.
struct Tally {
  void reset(const Network& net) {
    bound.reset(net.vertex_count);
    cost.reset(net.vertex_count);
    size.assign(net.vertex_count, 0);
    later_gain.assign(net.is_single ? 0 : net.edge_count, 0);
    used_gain = missed = 0;
    excess.assign(net.vertex_count, 0);
  }

  void add(const Tally& other) {
    for (size_t v = 0; v < size.size(); ++v) {
      bound.add(v, other.bound.sum[v]), bound.lost[v] += other.bound.lost[v];
      cost.add(v, other.cost.sum[v]), cost.lost[v] += other.cost.lost[v];
      size[v] += other.size[v];
      excess[v] += other.excess[v];
    }
    for (size_t e = 0; e < later_gain.size(); ++e) later_gain[e] += other.later_gain[e];
    used_gain += other.used_gain;
    missed += other.missed;
  }

  // By vertex: the rows' right sides, the price of z, the terms' magnitudes, and the excesses.
  Sums bound, cost;
  std::vector<double> size, excess;
  std::vector<double> later_gain;  // by edge: the positive reduced weights, where edges can meet
  double used_gain, missed;        // the first is Σ use × reduced weight
};

struct PricingScratch {
  std::vector<Tally> tallies;
  std::vector<CoreSelector> selectors;
  std::vector<double> piece_price, no_needs;
};

namespace {

// A reduced weight and its row's terms pass through at most this much rounding before the sums.
constexpr double kRounding = 6 * 0x1p-53;

// A closed vertex has a price of ∞ here. Its row holds no edge, and z fills it exactly.
EDGEHEDGE_VECTORISED void add_rows(Tally& tally, double share, double sign, const double* prices,
                                   const double* excesses, const double* capacity,
                                   const double* demand, const int* most) {
  double *bound = tally.bound.sum.data(), *bound_lost = tally.bound.lost.data();
  double *cost = tally.cost.sum.data(), *cost_lost = tally.cost.lost.data();
  double *size = tally.size.data(), *excess = tally.excess.data();
  const int count = int(tally.size.size());
#pragma omp simd
  for (int v = 0; v < count; ++v) {
    const double price = prices[v] < kInfinity ? share * prices[v] : 0;
    const double room = capacity[v], need = demand[v], taken = most[v];
    add_exactly(price * (price > 0 ? room : need), bound[v], bound_lost[v]);
    add_exactly(sign * price, cost[v], cost_lost[v]);
    size[v] += std::abs(price) * (room > taken ? room : taken);
    excess[v] += share * excesses[v];
  }
}

class Pricer {
 public:
  Pricer(Relaxation& lp, const PricingRule& rule, PricingScratch& scratch, Control& control)
      : lp_(lp), net_(*lp.network), rule_(rule), s_(scratch), control_(control) {}

  Priced run(int threads) {
    const StageGroups groups(net_);
    const double steps = rule_.per_vertex ? 0.5 * double(net_.later.size()) : 0;
    const double rows = 10.0 * net_.vertex_count * net_.stage_count();
    const int workers = std::min(threads, worker_count(control_, groups.count(), steps + rows));
    prepare(groups.count(), workers);
    const auto add_group = [&](int group, int worker) {
      control_.check();
      s_.tallies[group].reset(net_);
      for (int stage = groups.begin(group); stage < groups.begin(group + 1); ++stage) {
        if (const int next = groups.ahead(stage, group)) lp_.stages[next].prefetch();
        add_stage(stage, s_.selectors[worker], s_.tallies[group]);
      }
    };
    groups.for_each(workers, add_group, [&] { control_.check(); });
    Tally& total = s_.tallies[0];
    for (int group = 1; group < groups.count(); ++group) total.add(s_.tallies[group]);
    add_stage(0, s_.selectors[0], total);
    add_cuts(total);
    add_constants(total);
    return conclude(total, s_.selectors[0]);
  }

 private:
  void prepare(int groups, int workers) {
    s_.tallies.resize(groups);
    while (int(s_.selectors.size()) < workers) s_.selectors.emplace_back(net_);
    s_.no_needs.resize(net_.vertex_count);
    const CutSet& cuts = *lp_.cuts;
    s_.piece_price.assign(cuts.first_piece[1], 0);
    for (const auto [cut, piece] : cuts.first_parts) s_.piece_price[piece] += lp_.cut_prices[cut];
    for (int cut : std::span(cuts.cut_of).subspan(cuts.first_piece[1])) {
      s_.piece_price.push_back(lp_.cut_prices[cut]);
    }
  }

  void add_stage(int stage, CoreSelector& selector, Tally& tally) {
    const double share = net_.share[stage];
    const double* piece_price = s_.piece_price.data() + lp_.cuts->first_piece[stage];
    const auto found = selector.renew(lp_, stage, rule_, piece_price, tally.later_gain, control_);
    tally.used_gain += share * found.used_gain;
    tally.missed += share * found.missed;
    const double* none = s_.no_needs.data();
    add_rows(tally, share, stage == 0 ? -1 : 1, selector.prices(), selector.excess(),
             stage == 0 ? none : net_.capacity(stage), stage == 0 ? none : net_.demand(stage),
             lp_.most.data());
  }

  void add_cuts(Tally& total) const {
    // An edge's charge is a plain sum of cut prices, so its error grows with their number.
    const double roundings = 1 + double(lp_.cut_prices.size()) / 6;
    for (size_t index = 0; index < lp_.cut_prices.size(); ++index) {
      const Cut::Summary& cut = lp_.cuts->list[index];
      total.bound.add(cut.anchor, lp_.cut_prices[index] * cut.capacity);
      total.size[cut.anchor] += roundings * lp_.cut_prices[index] * cut.size;
    }
    for (const auto [cut, v, coefficient] : lp_.cuts->terms) {
      total.cost.add(v, lp_.cut_prices[cut] * coefficient);
      total.size[v] += lp_.cut_prices[cut] * std::abs(coefficient) * lp_.most[v];
    }
  }

  void add_constants(Tally& total) const {
    const auto add = [&](double term) {
      total.bound.add(0, term), total.size[0] += std::abs(term);
    };
    for (size_t k = 0; k < net_.limits.size(); ++k) add(lp_.limit_prices[k] * net_.limits[k].most);
    for (int stage = 1; stage < net_.stage_count() && !net_.penalised.empty(); ++stage) {
      add(net_.share[stage] * lp_.stages[stage].factor * net_.unavoidable(stage));
    }
  }

  Priced conclude(const Tally& total, const CoreSelector& first) {
    const int n = net_.vertex_count;
    // The excesses are plain sums, over the stages and over a vertex's edges.
    const double excess_rounding =
        0x1p-52 * (net_.stage_count() + (net_.is_single ? 0 : net_.edge_count));
    Priced priced;
    priced.missed = total.missed;
    Sums sums;
    sums.reset(2);
    lp_.take_gain.resize(n);
    for (int v = 0; v < n; ++v) {
      const double gain = lp_.take_gain[v] = -total.cost[v];
      const double best = gain * (gain > 0 ? lp_.most[v] : lp_.least[v]);
      const double rounding =
          kRounding * total.size[v] + excess_rounding * std::abs(total.excess[v]);
      priced.vertex_bound.push_back(total.bound[v] + (best + total.excess[v] + rounding));
      priced.rounding += rounding;
      sums.add(0, priced.vertex_bound.back());
      sums.add(1, total.bound[v] + gain * lp_.taken[v]);
    }
    priced.estimate = sums[1] + total.used_gain;
    priced.bound = std::isfinite(sums[0]) ? sums[0] : kInfinity;
    const std::vector<double>& reduced = first.open_reduced();
    priced.is_whole = rule_.per_vertex > 0;
    priced.edge_loss.reserve(reduced.size());
    for (size_t i = 0; i < reduced.size(); ++i) {
      double loss = -reduced[i];
      for (int v : {net_.tail[lp_.open_edges[i]], net_.head[lp_.open_edges[i]]}) {
        if (net_.is_single) loss += first.excess()[v];
        if (lp_.least[v] == 0 && loss >= 0) loss += std::max(0.0, -lp_.take_gain[v]);
      }
      priced.edge_loss.push_back(net_.is_single ? std::max(loss, 0.0) : loss);
    }
    return priced;
  }

  Relaxation& lp_;
  const Network& net_;
  const PricingRule& rule_;
  PricingScratch& s_;
  Control& control_;
};

}  // namespace

Priced price(Relaxation& lp, const PricingRule& rule, Control& control, int threads) {
  const ScratchPool<PricingScratch>::Loan scratch(lp.network->pricing_scratch);
  ++lp.rounds;
  lp.is_priced = true;
  return Pricer(lp, rule, *scratch, control).run(threads);
}

bool fix_by_reduced_cost(Relaxation& lp, const Priced& priced, double slack) {
  size_t kept = 0;
  for (size_t i = 0; i < lp.open_edges.size(); ++i) {
    if (priced.edge_loss[i] < -slack) lp.fixed_edges.push_back(lp.open_edges[i]);
    if (std::abs(priced.edge_loss[i]) <= slack) lp.open_edges[kept++] = lp.open_edges[i];
  }
  lp.open_edges.resize(kept);
  std::ranges::sort(lp.fixed_edges);
  for (int v = 0; v < lp.network->vertex_count; ++v) {
    const double gain = lp.take_gain[v];
    if (std::abs(gain) * (lp.most[v] - lp.least[v]) <= slack) continue;
    const int room = int(slack / std::abs(gain) * (1 + 1e-12));
    gain > 0 ? lp.bound_vertex(v, lp.most[v] - room, lp.most[v])
             : lp.bound_vertex(v, lp.least[v], lp.least[v] + room);
  }
  return lp.settle();
}

}  // namespace edgehedge

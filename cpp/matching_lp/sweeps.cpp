#include "matching_lp/sweeps.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>

#include "matching_lp/block.hpp"
#include "matching_lp/probabilities.hpp"
#include "matching_lp/stage_groups.hpp"
#include "runtime/parallel.hpp"
#include "runtime/simd.hpp"

namespace edgehedge {

// Variables that join the stages, held as a block holds its own.
struct Joint {
  void reset(size_t count) {
    for (Floats* array : {&change, &step, &push, &low, &high}) array->assign(count, 0);
  }
  double squared_movement() const {
    double total = 0;
    for (size_t i = 0; i < change.size(); ++i) {
      if (step[i] > 0) total += double(change[i]) * change[i] / step[i];
    }
    return total;
  }

  Floats change, step, push, low, high;
};

struct SweepScratch {
  std::vector<BlockMemory> memory;  // by group, and then the first stage's
  std::vector<Block> blocks;
  std::vector<BlockScratch> threads;
  std::vector<Charges> groups;
  Charges first;
  Couplings shared;
  Joint taken, cuts;
  Floats cut_load;
};

namespace {

constexpr int kWakingPeriod = 6;  // sweeps; a look at the sleeping columns costs about one
constexpr size_t kColumnsPerCheck = 1'000'000;

// Steps along `rate` × `slope`, within the bounds. `slope` leaves with the reflected step.
EDGEHEDGE_VECTORISED void move_joint(Joint& joint, Blend blend, float rate, float* slope) {
  float* change = joint.change.data();
  const float *step = joint.step.data(), *push = joint.push.data();
  const float *low = joint.low.data(), *high = joint.high.data();
  const int count = int(joint.change.size());
#pragma omp simd
  for (int i = 0; i < count; ++i) {
    const float before = blend.kept * change[i];
    float moved = before + rate * step[i] * slope[i] + push[i];
    moved = moved > low[i] ? moved : low[i];
    moved = moved < high[i] ? moved : high[i];
    slope[i] = 2 * moved - before;
    change[i] = blend.stepped * moved - blend.before * before;
  }
}

EDGEHEDGE_VECTORISED void drain(Floats& from, Floats& into) {
  float *source = from.data(), *sum = into.data();
  const int count = int(from.size());
#pragma omp simd
  for (int i = 0; i < count; ++i) sum[i] += source[i], source[i] = 0;
}

// Within a sweep the scenarios are independent; z, the cuts and the probabilities join them between
// sweeps.
class Sweeper {
 public:
  Sweeper(Relaxation& lp, const SweepRule& rule, SweepScratch& scratch, Control& control,
          int threads)
      : lp_(lp),
        net_(*lp.network),
        cuts_(*lp.cuts),
        rule_(rule),
        pace_{float(rule.primal_weight), float(std::min(rule.trust_radius, 1e20)), rule.is_cautious,
              lp.scale->mean.data()},
        control_(control),
        groups_(net_),
        columns_(count_columns(lp)),
        workers_(std::min(threads, worker_count(control, groups_.count(), 2.0 * columns_))),
        s_(scratch),
        following_(scratch.shared.following) {}

  Movement run() {
    load();
    const int period = int(kColumnsPerCheck / (columns_ + 1000)) + 1;
    for (int k = 0; k < rule_.count; ++k) {
      if (k % period == 0) control_.check();
      // The last sweep ends at the plain step's result, which is within the bounds.
      const bool is_last = k + 1 == rule_.count;
      const Blend blend{float(k) / float(k + 1), is_last ? 1.0f : 2.0f, is_last ? 0.0f : 1.0f};
      const bool wakes = k % kWakingPeriod == kWakingPeriod / 2;
      if (wakes) s_.blocks[0].wake(blend.kept, pace_in(0), s_.threads[0]);
      move_first_stage(blend);
      for_each_scenario([&](int stage, int group, BlockScratch& scratch) {
        if (wakes) s_.blocks[stage].wake(blend.kept, pace_in(stage), scratch);
        s_.blocks[stage].move(blend, s_.blocks[0], s_.shared, s_.groups[group], scratch);
      });
      move_cut_prices(blend);
      move_dense_prices(blend);
    }
    return store();
  }

 private:
  static size_t count_columns(const Relaxation& lp) {
    size_t columns = 0;
    for (const Stage& stage : lp.stages) columns += stage.core_size();
    return columns;
  }

  // z has the pace of the mean scale, which is what its rows in all the stages leave room for.
  Paces pace_in(int stage) const {
    Paces pace = pace_;
    pace.scale = net_.has_risk ? following_.scales[stage].data() : lp_.scale->in_stage(stage);
    return pace;
  }

  template <class Body>
  void for_each_scenario(Body&& body) {
    groups_.for_each(workers_, [&](int group, int worker) {
      for (int stage = groups_.begin(group); stage < groups_.begin(group + 1); ++stage) {
        body(stage, group, s_.threads[worker]);
      }
    });
  }

  void load() {
    prepare_scratch();
    if (net_.has_risk) {
      following_.load(lp_, rule_.primal_weight);
      pace_.scale = following_.mean_scale.data();
    }
    const Floats cut_weight = weigh_cuts();
    for_each_scenario([&](int stage, int group, BlockScratch& scratch) {
      if (stage % 16 == 0 || net_.vertex_count > 1000) control_.check();
      if (const int next = groups_.ahead(stage, group)) lp_.stages[next].prefetch();
      if (lp_.has_closed_columns) lp_.drop_closed_columns(stage);
      s_.blocks[stage].load(lp_, stage, pace_in(stage), s_.shared, s_.groups[group],
                            s_.memory[group], scratch);
    });
    lp_.has_closed_columns = false;
    for (Charges& group : s_.groups) drain(group.by_partner, s_.first.by_partner);
    s_.blocks[0].load(lp_, 0, pace_in(0), s_.shared, s_.first, s_.memory.back(), s_.threads[0]);
    load_joints(cut_weight);
    for (const Stage& stage : lp_.stages) factor_.push_back(stage.factor);
    factor_change_.resize(factor_.size());
    limit_change_.resize(net_.limits.size());
  }

  void prepare_scratch() {
    const int rows = padded(net_.vertex_count + 1);
    size_t widest = 0;
    for (const Stage& stage : lp_.stages) widest = std::max(widest, stage.core_size());
    s_.blocks.resize(lp_.stages.size());
    s_.memory.resize(groups_.count() + 1);
    const std::span stages = lp_.stages;
    for (int group = 0; group < groups_.count(); ++group) {
      s_.memory[group].reset(net_,
                             stages.first(groups_.begin(group + 1)).subspan(groups_.begin(group)));
    }
    s_.memory.back().reset(net_, stages.first(1));
    s_.threads.resize(std::max<size_t>(s_.threads.size(), workers_));
    for (BlockScratch& thread : s_.threads) {
      thread.pull.resize(std::max<size_t>(thread.pull.size(), padded(int(widest))));
      thread.pace.resize(thread.pull.size());
      thread.gaining.resize(thread.pull.size());
      thread.load.resize(rows);
    }
    const std::vector<Column>& first = lp_.stages[0].awake;
    s_.first = {Floats(rows), Floats(net_.is_single ? 0 : first.size())};
    s_.groups.assign(groups_.count(), s_.first);
    Couplings& shared = s_.shared;
    for (Floats* array : {&shared.piece_price, &shared.piece_load, &shared.piece_weight}) {
      array->assign(cuts_.pieces.size(), 0);
    }
    shared.piece_start.assign(cuts_.pieces.size(), 0);
    shared.taken.assign(rows, 0);
    if (net_.is_single) return;
    shared.partner.assign(net_.tail.size(), -1);
    for (int j = 0; j < int(first.size()); ++j) {
      const int edge = first[j].edge;  // a vertex that takes one edge keeps the stages apart itself
      if (!net_.is_alone[net_.tail[edge]] && !net_.is_alone[net_.head[edge]])
        shared.partner[edge] = j;
    }
  }

  // Gives each piece the sum over its cuts.
  void spread(const Floats& by_cut, Floats& by_piece) const {
    const size_t firsts = cuts_.first_piece[1];
    std::fill_n(by_piece.begin(), firsts, 0.0f);
    for (const auto [cut, piece] : cuts_.first_parts) by_piece[piece] += by_cut[cut];
    for (size_t piece = firsts; piece < by_piece.size(); ++piece) {
      by_piece[piece] = by_cut[cuts_.cut_of[piece]];
    }
  }

  // Adds to each cut the sum over its pieces.
  template <class Numbers>
  void collect(const Numbers& by_piece, Numbers& by_cut) const {
    for (const auto [cut, piece] : cuts_.first_parts) by_cut[cut] += by_piece[piece];
    for (size_t piece = cuts_.first_piece[1]; piece < by_piece.size(); ++piece) {
      by_cut[cuts_.cut_of[piece]] += by_piece[piece];
    }
  }

  // A cut's row counts for as much as the least likely stage in it.
  Floats weigh_cuts() {
    Floats weight;
    for (const auto& cut : cuts_.list) weight.push_back(cut.share);
    spread(weight, s_.shared.piece_weight);
    return weight;
  }

  void load_joints(const Floats& cut_weight) {
    const int n = net_.vertex_count;
    Joint &taken = s_.taken, &cuts = s_.cuts;
    taken.reset(padded(n + 1));
    cuts.reset(cuts_.list.size());
    s_.cut_load.assign(cuts_.list.size(), 0);
    std::vector<double> excess;
    for (const auto& cut : cuts_.list) excess.push_back(-cut.capacity);
    collect(s_.shared.piece_load, cuts.step);
    collect(s_.shared.piece_start, excess);
    for (const auto [cut, v, coefficient] : cuts_.terms) {
      excess[cut] += coefficient * lp_.taken[v];
      if (lp_.least[v] == lp_.most[v]) continue;
      terms_.push_back({cut, v, coefficient});
      taken.step[v] += cut_weight[cut] * float(std::abs(coefficient));
      cuts.step[cut] += pace_(v, v) * float(std::abs(coefficient));
    }
    const double per_unit = 1 / lp_.scale->unit;
    for (size_t cut = 0; cut < excess.size(); ++cut) {
      const int v = cuts_.list[cut].anchor;
      cuts.step[cut] = cut_weight[cut] / std::max(cuts.step[cut], pace_(v, v));
      cuts.push[cut] = cuts.step[cut] * float(excess[cut]);
      cuts.low[cut] = float(std::max(-lp_.cut_prices[cut] * per_unit, -1e30));
      cuts.high[cut] = 1e30f;
    }
    for (int s = 1; s < net_.stage_count() && net_.has_risk; ++s) {
      const float weight = float(net_.share[s] * s_.blocks[s].dense[0].weight);
      const Floats& entries = following_.scenarios[s].on_taken;
      for (int v = 0; v < n; ++v) taken.step[v] += weight * std::abs(entries[v]);
    }
    double shares = 0;
    for (double share : net_.share) shares += share;
    for (int v = 0; v < n; ++v) {
      const double gain = lp_.take_gain[v] + (rule_.bonus.empty() ? 0 : rule_.bonus[v]);
      taken.step[v] = pace_(v, v) / (taken.step[v] + float(shares));
      taken.push[v] = float(std::clamp(taken.step[v] * gain * per_unit, -1e6, 1e6));
      taken.low[v] = float(lp_.least[v] - lp_.taken[v]);
      taken.high[v] = float(lp_.most[v] - lp_.taken[v]);
    }
  }

  void move_first_stage(Blend blend) {
    Floats& cost = s_.shared.taken;
    std::ranges::fill(cost, 0.0f);
    drain(s_.first.by_vertex, cost);
    std::ranges::fill(s_.first.by_partner, 0.0f);
    for (Charges& group : s_.groups) {
      drain(group.by_vertex, cost);
      drain(group.by_partner, s_.first.by_partner);
    }
    for (const auto [cut, v, coefficient] : terms_) {
      cost[v] += float(coefficient) * s_.cuts.change[cut];
    }
    move_joint(s_.taken, blend, -blend.kept, cost.data());
    s_.blocks[0].move(blend, s_.blocks[0], s_.shared, s_.first, s_.threads[0]);
  }

  void move_cut_prices(Blend blend) {
    Couplings& shared = s_.shared;
    Floats& load = s_.cut_load;
    std::ranges::fill(load, 0.0f);
    collect(shared.piece_load, load);
    for (const auto [cut, v, coefficient] : terms_)
      load[cut] += float(coefficient) * shared.taken[v];
    move_joint(s_.cuts, blend, 1, load.data());
    spread(s_.cuts.change, shared.piece_price);
  }

  void move_dense_prices(Blend blend) {
    for (size_t k = 0; k < limit_change_.size(); ++k) {
      DenseRow& row = s_.blocks[0].dense[k];
      const double before = blend.kept * limit_change_[k];
      const double excess = row.start_load + row.load - net_.limits[k].most;
      const double moved =
          std::max(before + dense_step(row) * excess, -lp_.limit_prices[k] / lp_.scale->unit);
      row.price = float(limit_change_[k] = blend.stepped * moved - blend.before * before);
    }
    if (!net_.has_risk) return;
    factor_step_.resize(factor_.size());
    for (int s = 1; s < net_.stage_count(); ++s) {
      const DenseRow& row = s_.blocks[s].dense[0];
      const float by_taken = dot(following_.scenarios[s].on_taken, s_.shared.taken.data());
      const double loss =
          row.start_load + row.load + by_taken - net_.unavoidable(s) / lp_.scale->unit;
      factor_step_[s] = dense_step(row);
      factor_[s] = lp_.stages[s].factor + blend.kept * factor_change_[s] + factor_step_[s] * loss;
    }
    project_factors(net_, factor_step_, factor_, level_);
    for (int s = 1; s < net_.stage_count(); ++s) {
      factor_change_[s] = blend.stepped * (factor_[s] - lp_.stages[s].factor) -
                          blend.before * blend.kept * factor_change_[s];
      s_.blocks[s].dense[0].price = float(factor_change_[s]);
      add_multiple(float(net_.share[s] * factor_change_[s]), following_.scenarios[s].on_taken,
                   s_.first.by_vertex.data());
    }
  }

  // A row with no entries may take any step.
  double dense_step(const DenseRow& row) const {
    return row.step > 0 ? row.step : rule_.primal_weight;
  }

  Movement store() {
    std::vector<Movement> squares(groups_.count(), {0, 0});
    for_each_scenario([&](int stage, int group, BlockScratch&) {
      if (const int next = groups_.ahead(stage, group)) lp_.stages[next].prefetch();
      const Movement moved = s_.blocks[stage].store(lp_);
      squares[group].uses += moved.uses, squares[group].prices += moved.prices;
    });
    Movement total = s_.blocks[0].store(lp_);
    for (const Movement& moved : squares) total.uses += moved.uses, total.prices += moved.prices;
    total.uses += s_.taken.squared_movement();
    total.prices += s_.cuts.squared_movement() + store_dense_prices();
    const Joint &taken = s_.taken, &cuts = s_.cuts;
    for (int v = 0; v < net_.vertex_count; ++v) {
      const float change = taken.change[v];
      const double z = std::clamp<double>(lp_.taken[v] + change, lp_.least[v], lp_.most[v]);
      lp_.taken[v] = change <= taken.low[v]    ? lp_.least[v]
                     : change >= taken.high[v] ? lp_.most[v]
                                               : z;
    }
    for (size_t cut = 0; cut < cuts.change.size(); ++cut) {
      const double price = lp_.cut_prices[cut] + lp_.scale->unit * cuts.change[cut];
      lp_.cut_prices[cut] = cuts.change[cut] <= cuts.low[cut] ? 0 : std::max(0.0, price);
    }
    lp_.is_priced = false;
    return {std::sqrt(total.uses / rule_.primal_weight),
            std::sqrt(total.prices * rule_.primal_weight)};
  }

  // Returns the square of their movement.
  double store_dense_prices() {
    double squares = 0;
    for (size_t k = 0; k < limit_change_.size(); ++k) {
      lp_.limit_prices[k] = std::max(0.0, lp_.limit_prices[k] + lp_.scale->unit * limit_change_[k]);
      squares += limit_change_[k] * limit_change_[k] / dense_step(s_.blocks[0].dense[k]);
    }
    if (!net_.has_risk) return squares;
    normalise_factors(net_, factor_);
    for (int s = 1; s < net_.stage_count(); ++s) {
      following_.move_factor(lp_, s, factor_[s]);
      squares += net_.share[s] * factor_change_[s] * factor_change_[s] / factor_step_[s];
    }
    return squares;
  }

  Relaxation& lp_;
  const Network& net_;
  const CutSet& cuts_;
  const SweepRule& rule_;
  Paces pace_;
  Control& control_;
  const StageGroups groups_;
  const size_t columns_;
  const int workers_;
  SweepScratch& s_;
  Following& following_;
  std::vector<CutSet::Term> terms_;  // on free vertices
  std::vector<double> limit_change_, factor_, factor_change_, factor_step_;
  double level_ = 0;
};

}  // namespace

Movement sweep(Relaxation& lp, const SweepRule& rule, Control& control, int threads) {
  const ScratchPool<SweepScratch>::Loan scratch(lp.network->sweep_scratch);
  return Sweeper(lp, rule, *scratch, control, threads).run();
}

}  // namespace edgehedge

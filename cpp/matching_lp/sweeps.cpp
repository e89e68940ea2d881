#include "matching_lp/sweeps.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>

#include "matching_lp/block.hpp"
#include "matching_lp/stage_groups.hpp"
#include "runtime/parallel.hpp"
#include "runtime/team.hpp"

namespace edgehedge {
namespace {

constexpr size_t kColumnsPerCheck = 300'000;

// Within a sweep the stages are independent; z and the cuts join them between sweeps.
class Sweeper {
 public:
  Sweeper(Relaxation& lp, const Paces& pace, std::span<const double> bonus, Control& control,
          int threads)
      : lp_(lp),
        net_(*lp.network),
        pace_(pace),
        bonus_(bonus),
        control_(control),
        groups_(net_),
        columns_(count_columns(lp)),
        workers_(std::min(threads, worker_count(control, groups_.count(), 15.0 * columns_))),
        team_(workers_),
        blocks_(lp.stages.size()),
        no_floor_(net_.vertex_count, -kInfinity),
        cut_floor_(lp.cuts.size()),
        cut_load_(lp.cuts.size()),
        taken_load_(net_.vertex_count),
        room_(net_.vertex_count),
        costs_(groups_.count(), std::vector<double>(net_.vertex_count)) {}

  Movement run(int count) {
    load();
    const int period = int(kColumnsPerCheck / (columns_ + 1000)) + 1;
    for (int k = 0; k < count; ++k) {
      if (k % period == 0) control_.check();
      // The last sweep ends at the plain step's result, which is within the bounds.
      const Blend blend =
          k + 1 == count ? Blend{0.5, 0, 0.5} : Blend{(k + 1.0) / (k + 2), 1.0 / (k + 2), 0};
      move_taken(blend);
      for_each_stage([&](int stage, Scratch& scratch) {
        std::ranges::copy(stage == 0 ? taken_load_ : room_, scratch.load.begin());
        const double* floor = (stage == 0 ? no_floor_ : net_.price_floor).data();
        blocks_[stage].move(cut_prices_.value.data(), floor, blend, scratch.load.data(),
                            scratch.pull.data());
      });
      for (const Block& block : blocks_) block.add_cut_loads(cut_load_.data());
      move_prices(cut_prices_, cut_load_.data(), cut_floor_.data(), blend);
    }
    return store();
  }

 private:
  struct Scratch {
    std::vector<double> pull, load;
    PieceIndex index;
  };
  struct Term {
    int cut, vertex;
    double coefficient;
  };

  static size_t count_columns(const Relaxation& lp) {
    size_t columns = 0;
    for (const Stage& stage : lp.stages) columns += stage.core.size();
    return columns;
  }

  // Runs `body` on every stage, and then adds the stage's prices to what z costs.
  template <class Body>
  void for_each_stage(Body&& body) {
    team_.run(groups_.count(), [&](int group, int worker) {
      for (int stage = group ? groups_.begin(group) : 0; stage < groups_.begin(group + 1);
           ++stage) {
        body(stage, scratch_[worker]);
        blocks_[stage].add_prices(stage == 0 ? -1 : net_.share[stage], costs_[group].data());
      }
    });
  }

  void load() {
    const size_t n = net_.vertex_count;
    size_t widest = 0;
    for (const Stage& stage : lp_.stages) widest = std::max(widest, stage.core.size());
    scratch_.assign(workers_, {std::vector<double>(widest), std::vector<double>(n), {}});
    double shares = 0;
    for (double share : net_.share) shares += share;
    std::vector<double> taken_entries(n, shares), cut_share;
    for (const ActiveCut& active : lp_.cuts) {
      const int index = int(cut_share.size());
      double share = 1;
      for (const auto& piece : active.cut->pieces) share = std::min(share, net_.share[piece.stage]);
      cut_share.push_back(share);
      cut_prices_.value.push_back(active.price);
      capacity_.push_back(active.cut->capacity);
      for (const auto [vertex, coefficient] : active.cut->terms) {
        if (lp_.must_take[vertex]) capacity_.back() -= coefficient;
        if (lp_.must_take[vertex] || !lp_.may_take[vertex]) continue;
        terms_.push_back({index, vertex, double(coefficient)});
        taken_entries[vertex] += cut_share.back() * std::abs(coefficient);
        cut_load_[index] += pace_(vertex, vertex) * std::abs(coefficient);
      }
    }
    const auto pieces = pieces_by_stage(lp_, false);
    for_each_stage([&](int stage, Scratch& scratch) {
      control_.check();
      blocks_[stage].load(lp_, stage, pieces[stage], cut_share, pace_, scratch.index);
    });
    for (const Block& block : blocks_) block.add_cut_loads(cut_load_.data());
    for (size_t index = 0; index < lp_.cuts.size(); ++index) {
      const int v = lp_.cuts[index].cut->anchor;
      cut_prices_.step.push_back(cut_share[index] / std::max(cut_load_[index], pace_(v, v)));
    }
    cut_prices_.anchor = cut_prices_.value;
    taken_.value = taken_.anchor = lp_.taken;
    for (size_t v = 0; v < n; ++v) taken_.step.push_back(pace_(v, v) / taken_entries[v]);
  }

  void move_taken(Blend blend) {
    std::vector<double>& cost = costs_[0];
    for (size_t group = 1; group < costs_.size(); ++group) {
      for (size_t v = 0; v < cost.size(); ++v) cost[v] += std::exchange(costs_[group][v], 0);
    }
    for (const Term& term : terms_) {
      cost[term.vertex] += term.coefficient * cut_prices_.value[term.cut];
    }
    for (size_t v = 0; v < cost.size(); ++v) {
      double& z = taken_.value[v];
      const double moved = z + taken_.step[v] * (bonus_[v] - std::exchange(cost[v], 0));
      const double reflected = 2 * std::clamp<double>(moved, lp_.must_take[v], lp_.may_take[v]) - z;
      z = blend.reflected * reflected + blend.anchor * taken_.anchor[v] + blend.current * z;
      taken_load_[v] = -reflected;
      room_[v] = reflected - 1;
    }
    for (size_t cut = 0; cut < capacity_.size(); ++cut) cut_load_[cut] = -capacity_[cut];
    for (const Term& term : terms_)
      cut_load_[term.cut] -= term.coefficient * taken_load_[term.vertex];
  }

  Movement store() {
    double uses = taken_.squared_movement(), prices = cut_prices_.squared_movement();
    for (int v = 0; v < net_.vertex_count; ++v) {
      lp_.taken[v] = std::clamp<double>(taken_.value[v], lp_.must_take[v], lp_.may_take[v]);
    }
    for (size_t cut = 0; cut < lp_.cuts.size(); ++cut) {
      lp_.cuts[cut].price = std::max(0.0, cut_prices_.value[cut]);
    }
    for (int stage = 0; stage < net_.stage_count(); ++stage) {
      const Block& block = blocks_[stage];
      uses += block.share * block.uses.squared_movement();
      prices += block.share * block.prices.squared_movement();
      block.store(lp_, stage);
    }
    return {std::sqrt(uses / pace_.balance), std::sqrt(prices * pace_.balance)};
  }

  Relaxation& lp_;
  const Network& net_;
  const Paces pace_;
  const std::span<const double> bonus_;
  Control& control_;
  const StageGroups groups_;
  const size_t columns_;
  const int workers_;
  Team team_;
  std::vector<Block> blocks_;
  Variables taken_, cut_prices_;
  std::vector<Term> terms_;  // of the cuts, on free vertices
  const std::vector<double> no_floor_, cut_floor_;
  std::vector<double> capacity_, cut_load_;
  std::vector<double> taken_load_, room_;   // reflected −z and z − 1: the rows without their edges
  std::vector<std::vector<double>> costs_;  // by group and vertex: the price of z
  std::vector<Scratch> scratch_;
};

}  // namespace

Movement sweep(Relaxation& relaxation, int count, double balance, std::span<const double> scale,
               std::span<const double> bonus, Control& control, int threads) {
  return Sweeper(relaxation, {balance, scale}, bonus, control, threads).run(count);
}

}  // namespace edgehedge

#include "prices/sweeps.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "prices/odd_set_index.hpp"
#include "prices/stage_groups.hpp"
#include "runtime/parallel.hpp"
#include "runtime/simd.hpp"
#include "runtime/team.hpp"

namespace edgehedge {
namespace {

// next = reflected·a + anchor·b + current·c
struct Blend {
  double reflected, anchor, current;
};

// Variables of one kind: where they are, where the call began, and their step sizes.
struct Variables {
  void resize(size_t count) {
    value.resize(count);
    step.resize(count);
  }
  double squared_movement() const {
    double total = 0;
    for (size_t i = 0; i < value.size(); ++i) {
      total += (value[i] - anchor[i]) / step[i] * (value[i] - anchor[i]);
    }
    return total;
  }
  int size() const { return int(value.size()); }

  std::vector<double> value, anchor, step;
};

// On entry `pull` is what odd sets charge each column; on exit, the column's reflected use.
template <bool kCharged>
[[gnu::always_inline]] inline void move_columns(Variables& uses, const int* tail, const int* head,
                                                const double* weight, const double* price,
                                                double* pull, Blend blend) {
  double* use = uses.value.data();
  const double *anchor = uses.anchor.data(), *step = uses.step.data();
  const int count = uses.size();
#pragma omp simd
  for (int j = 0; j < count; ++j) {
    const double reduced = weight[j] - price[tail[j]] - price[head[j]] - (kCharged ? pull[j] : 0);
    const double moved = use[j] + step[j] * reduced;
    pull[j] = 2 * (moved > 0 ? moved : 0) - use[j];
    use[j] = blend.reflected * pull[j] + blend.anchor * anchor[j] + blend.current * use[j];
  }
}

// Steps along `slope`, stays at or above `floor`, and adds share × the new value to `sum`.
[[gnu::always_inline]] inline void move_prices(Variables& prices, const double* slope,
                                               const double* floor, Blend blend, double share,
                                               double* sum) {
  double* price = prices.value.data();
  const double *anchor = prices.anchor.data(), *step = prices.step.data();
  const int count = prices.size();
#pragma omp simd
  for (int i = 0; i < count; ++i) {
    const double moved = price[i] + step[i] * slope[i];
    const double reflected = 2 * (moved > floor[i] ? moved : floor[i]) - price[i];
    price[i] = blend.reflected * reflected + blend.anchor * anchor[i] + blend.current * price[i];
    sum[i] += share * price[i];
  }
}

struct Membership {
  int set, column;
};

// One stage's part of the linear program, laid out for the sweeps.
struct Block {
  double share;
  std::vector<int> tail, head;
  std::vector<double> weight;
  Variables uses, prices, set_prices;
  std::vector<double> capacity;
  std::vector<Membership> own, first_stage;  // the columns inside each odd set
};

// One thread's scratch, and one group's sums for the first stage's next step.
struct Scratch {
  std::vector<double> pull, load, set_load;
};
struct Sums {
  std::vector<double> price, charge;
};

// Everything but z for one block. `base_load` is each row's excess before the block's own edges.
EDGEHEDGE_VECTORISED void move_uses(Block& block, bool charged, double* pull, Blend blend) {
  const double* price = block.prices.value.data();
  const int *tail = block.tail.data(), *head = block.head.data();
  if (charged) {
    for (auto [set, column] : block.own) pull[column] += block.set_prices.value[set];
    move_columns<true>(block.uses, tail, head, block.weight.data(), price, pull, blend);
  } else {
    move_columns<false>(block.uses, tail, head, block.weight.data(), price, pull, blend);
  }
}

EDGEHEDGE_VECTORISED void move_rows(Block& block, const double* pull, const double* first_pull,
                                    const double* floor, Blend blend, double price_share,
                                    Scratch& scratch, Sums& sums) {
  double* load = scratch.load.data();
  const int *tail = block.tail.data(), *head = block.head.data();
  for (int j = 0, count = block.uses.size(); j < count; ++j) {
    const double use = pull[j];
    load[tail[j]] += use;
    load[head[j]] += use;
  }
  move_prices(block.prices, load, floor, blend, price_share, sums.price.data());
  if (block.capacity.empty()) return;
  double* set_load = scratch.set_load.data();
  Variables& prices = block.set_prices;
  for (int set = 0; set < prices.size(); ++set) set_load[set] = -block.capacity[set];
  for (auto [set, column] : block.own) set_load[set] += pull[column];
  for (auto [set, column] : block.first_stage) set_load[set] += first_pull[column];
  for (int set = 0; set < prices.size(); ++set) {
    double& price = prices.value[set];
    const double reflected = 2 * std::max(0.0, price + prices.step[set] * set_load[set]) - price;
    price = blend.reflected * reflected + blend.anchor * prices.anchor[set] + blend.current * price;
  }
  for (auto [set, column] : block.first_stage) {
    sums.charge[column] += block.share * prices.value[set];
  }
}

class Sweeper {
 public:
  Sweeper(Relaxation& lp, double balance, std::span<const double> scale)
      : lp_(lp),
        net_(*lp.network),
        groups_(net_),
        balance_(balance),
        scale_(scale),
        blocks_(net_.stage_count()),
        no_floor_(net_.vertex_count, -kInfinity),
        room_(net_.vertex_count) {}

  Movement run(int count, Control& control, int threads) {
    size_t columns = 0, widest = 0, most_sets = 0;
    for (const Stage& stage : lp_.stages) {
      columns += stage.core.size();
      widest = std::max(widest, stage.core.size());
      most_sets = std::max(most_sets, stage.odd_sets.size());
    }
    const int workers = std::min(threads, worker_count(control, groups_.count(), 8.0 * columns));
    const size_t n = net_.vertex_count, first_columns = lp_.stages[0].core.size();
    using Doubles = std::vector<double>;
    scratch_.assign(workers, {Doubles(widest), Doubles(n), Doubles(most_sets)});
    sums_.assign(groups_.count(), {Doubles(n), Doubles(first_columns)});
    first_pull_.resize(first_columns);
    total_ = {Doubles(n), Doubles(first_columns)};

    Team team(workers);
    const auto for_each_scenario = [&](auto&& body) {
      team.run(groups_.count(), [&](int group, int worker) {
        for (int stage = groups_.begin(group); stage < groups_.begin(group + 1); ++stage) {
          body(stage, sums_[group], scratch_[worker]);
        }
      });
    };
    load(0, total_);
    for_each_scenario([&](int stage, Sums& sums, Scratch&) {
      control.check();
      load(stage, sums);
    });
    finish_first_stage();
    for (int k = 0; k < count; ++k) {
      if (k % 16 == 0 || columns > 20000) control.check();
      // The last sweep ends at the plain step's result, which is within the bounds.
      const Blend blend =
          k + 1 == count ? Blend{0.5, 0, 0.5} : Blend{(k + 1.0) / (k + 2), 1.0 / (k + 2), 0};
      move_first_stage(blend);
      for_each_scenario([&](int stage, Sums& sums, Scratch& scratch) {
        Block& block = blocks_[stage];
        const bool charged = !block.own.empty();
        if (charged) std::fill_n(scratch.pull.begin(), block.uses.size(), 0.0);
        move_uses(block, charged, scratch.pull.data(), blend);
        std::ranges::copy(room_, scratch.load.begin());
        move_rows(block, scratch.pull.data(), first_pull_.data(), net_.price_floor.data(), blend,
                  block.share, scratch, sums);
      });
    }
    return store();
  }

 private:
  // Steps follow Pock and Chambolle: with any positive pace t_j for each column, the steps
  // t_j / (entries in column j) and 1 / (Σ t_j over row i) converge.
  double pace(int u, int v) const { return 2 / (balance_ * (scale_[u] + scale_[v])); }

  void load(int stage, Sums& sums) {
    const Stage& state = lp_.stages[stage];
    Block& block = blocks_[stage];
    const size_t columns = state.core.size(), sets = state.odd_sets.size();
    block.share = net_.share[stage];
    block.tail.resize(columns);
    block.head.resize(columns);
    block.weight.resize(columns);
    block.uses.resize(columns);
    block.prices.resize(net_.vertex_count);
    block.set_prices.resize(sets);
    OddSetIndex index;
    index.build(state.odd_sets, net_.vertex_count);
    for (size_t j = 0; j < columns; ++j) {
      const int u = block.tail[j] = net_.tail[state.core[j].edge];
      const int v = block.head[j] = net_.head[state.core[j].edge];
      const double t = pace(u, v);
      int entries = 2;
      index.for_each_holding(u, v, [&](int set) {
        block.own.push_back({set, int(j)});
        block.set_prices.step[set] += t;
        ++entries;
      });
      block.weight[j] = state.core[j].weight;
      block.uses.value[j] = state.core[j].use;
      block.uses.step[j] = t / entries;
      block.prices.step[u] += t;
      block.prices.step[v] += t;
    }
    const Block& first = blocks_[0];
    for (int j = 0; stage > 0 && sets > 0 && j < first.uses.size(); ++j) {
      index.for_each_holding(first.tail[j], first.head[j], [&](int set) {
        block.first_stage.push_back({set, j});
        block.set_prices.step[set] += pace(first.tail[j], first.head[j]);
        sums.charge[j] += block.share;  // counts entries, until `finish_first_stage`
      });
    }
    for (int v = 0; v < net_.vertex_count; ++v) {
      const bool is_free = lp_.may_take[v] && !lp_.must_take[v];
      double& step = block.prices.step[v];
      step = 1 / (step + (is_free || step == 0 ? pace(v, v) : 0));
      block.prices.value[v] = state.price[v];
      sums.price[v] += (stage == 0 ? -1 : block.share) * state.price[v];
    }
    for (size_t set = 0; set < sets; ++set) {
      const int v = state.odd_sets[set].vertices[0];
      block.set_prices.step[set] = 1 / std::max(block.set_prices.step[set], pace(v, v));
      block.set_prices.value[set] = state.odd_sets[set].price;
      block.capacity.push_back(state.odd_sets[set].capacity());
    }
    for (Variables* kind : {&block.uses, &block.prices, &block.set_prices}) {
      kind->anchor = kind->value;
    }
  }

  // The first stage's columns and z also stand in the scenarios' rows.
  void finish_first_stage() {
    Block& first = blocks_[0];
    for (int j = 0; j < first.uses.size(); ++j) {
      double entries = 0;
      for (Sums& sums : sums_) entries += std::exchange(sums.charge[j], 0);
      first.uses.step[j] =
          1 / (1 / first.uses.step[j] + entries / pace(first.tail[j], first.head[j]));
    }
    double shares = 0;
    for (const Block& block : blocks_) {
      shares += block.share;
      for (auto [set, column] : block.first_stage) {
        total_.charge[column] += block.share * block.set_prices.value[set];
      }
    }
    taken_.value = taken_.anchor = lp_.taken;
    for (int v = 0; v < net_.vertex_count; ++v) taken_.step.push_back(pace(v, v) / shares);
  }

  void move_first_stage(Blend blend) {
    for (Sums& sums : sums_) {
      for (auto field : {&Sums::price, &Sums::charge}) {
        double *from = (sums.*field).data(), *to = (total_.*field).data();
        for (size_t i = 0; i < (sums.*field).size(); ++i) to[i] += std::exchange(from[i], 0);
      }
    }
    Scratch& scratch = scratch_[0];
    for (int v = 0; v < net_.vertex_count; ++v) {
      double& z = taken_.value[v];
      const double moved = z - taken_.step[v] * std::exchange(total_.price[v], 0);
      const double reflected = 2 * std::clamp<double>(moved, lp_.must_take[v], lp_.may_take[v]) - z;
      z = blend.reflected * reflected + blend.anchor * taken_.anchor[v] + blend.current * z;
      scratch.load[v] = -reflected;
      room_[v] = reflected - 1;
    }
    first_pull_.swap(total_.charge);
    std::ranges::fill(total_.charge, 0.0);
    move_uses(blocks_[0], true, first_pull_.data(), blend);
    move_rows(blocks_[0], first_pull_.data(), nullptr, no_floor_.data(), blend, -1, scratch,
              total_);
  }

  Movement store() {
    double uses = taken_.squared_movement(), prices = 0;
    for (int v = 0; v < net_.vertex_count; ++v) {
      lp_.taken[v] = std::clamp<double>(taken_.value[v], lp_.must_take[v], lp_.may_take[v]);
    }
    for (int stage = 0; stage < net_.stage_count(); ++stage) {
      const Block& block = blocks_[stage];
      Stage& state = lp_.stages[stage];
      uses += block.share * block.uses.squared_movement();
      prices +=
          block.share * (block.prices.squared_movement() + block.set_prices.squared_movement());
      for (size_t j = 0; j < state.core.size(); ++j) state.core[j].use = block.uses.value[j];
      // The bound rests on the prices' signs, so these are not left to rounding.
      const std::vector<double>& floor = stage == 0 ? no_floor_ : net_.price_floor;
      for (int v = 0; v < net_.vertex_count; ++v) {
        state.price[v] = std::max(floor[v], block.prices.value[v]);
      }
      for (size_t set = 0; set < state.odd_sets.size(); ++set) {
        state.odd_sets[set].price = std::max(0.0, block.set_prices.value[set]);
      }
    }
    return {std::sqrt(uses / balance_), std::sqrt(prices * balance_)};
  }

  Relaxation& lp_;
  const Network& net_;
  const StageGroups groups_;
  const double balance_;
  const std::span<const double> scale_;
  std::vector<Block> blocks_;
  Variables taken_;
  const std::vector<double> no_floor_;
  std::vector<double> room_;        // reflected z − 1: a scenario row's excess before its edges
  std::vector<double> first_pull_;  // the first stage's reflected uses
  std::vector<Scratch> scratch_;
  std::vector<Sums> sums_;
  Sums total_;  // price: Σ share·π − μ
};

}  // namespace

Movement sweep(Relaxation& relaxation, int count, double balance, std::span<const double> scale,
               Control& control, int threads) {
  return Sweeper(relaxation, balance, scale).run(count, control, threads);
}

}  // namespace edgehedge

#include "matching_lp/block_loops.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "runtime/simd.hpp"

namespace edgehedge {
namespace {

constexpr float kStrongestPush = 1e6f;  // in edges a sweep; keeps a huge weight finite

template <bool kBounded>
EDGEHEDGE_INLINE void move_uses(std::span<Pack> packs, const float* __restrict high, Blend blend,
                                float* __restrict pull) {
  for (Pack& pack : packs) {
#pragma omp simd
    for (int i = 0; i < kPack; ++i) {
      const float before = blend.kept * pack.use[i];
      float moved = blend.kept * (pack.use[i] - pack.step[i] * pull[i]) + pack.push[i];
      moved = moved > pack.low[i] ? moved : pack.low[i];
      if constexpr (kBounded) moved = moved < high[i] ? moved : high[i];
      pull[i] = 2 * moved - before;
      pack.use[i] = blend.stepped * moved - blend.before * before;
    }
    pull += kPack;
    if constexpr (kBounded) high += kPack;
  }
}

template <bool kRanged>
EDGEHEDGE_INLINE void move_prices(const RowArrays& rows, const float* __restrict taken, Blend blend,
                                  float share, float* __restrict load, float* __restrict charges) {
  const float *step = rows.step, *slope = rows.slope, *kink = rows.kink, *width = rows.width;
  const float sign = share < 0 ? -1 : 1;
  float* price = rows.price;
  const int count = rows.count / kPack * kPack;
#pragma omp simd
  for (int v = 0; v < count; ++v) {
    const float before = blend.kept * price[v];
    const float upper = before + step[v] * (load[v] + sign * taken[v]) + slope[v];
    float moved = upper > kink[v] ? upper : kink[v];
    if constexpr (kRanged) moved = moved < upper + width[v] ? moved : upper + width[v];
    price[v] = blend.stepped * moved - blend.before * before;
    charges[v] += share * price[v];
    load[v] = 0;
  }
}

EDGEHEDGE_INLINE float change_to_zero(double price, double per_unit) {
  const double change = -price * per_unit, raised = change > -1e30 ? change : -1e30;
  return float(raised < 1e30 ? raised : 1e30);
}

// In lanes, so that every instruction set adds in one order.
struct Squares {
  EDGEHEDGE_INLINE void add(const float* change, const float* step) {
#pragma omp simd
    for (int i = 0; i < kPack; ++i) {
      lanes[i] += double(change[i]) * (change[i] / (step[i] > 1e-30f ? step[i] : 1e-30f));
    }
  }
  double total() const { return std::accumulate(lanes, lanes + kPack, 0.0); }

  double lanes[kPack] = {};
};

}  // namespace

EDGEHEDGE_VECTORISED void move_stage(std::span<Pack> packs, int count, const float* high,
                                     const RowArrays& rows, Blend blend,
                                     const float* __restrict taken, float share,
                                     float* __restrict pull, float* __restrict load,
                                     float* __restrict charges) {
  high ? move_uses<true>(packs, high, blend, pull) : move_uses<false>(packs, high, blend, pull);
  const auto spread = [&](const Pack& pack, int columns) {
    for (int i = 0; i < columns; ++i) {
      const float use = pull[i];
      load[pack.tail[i]] += use;
      load[pack.head[i]] += use;
    }
    pull += kPack;
  };
  for (const Pack& pack : packs.first(count / kPack)) spread(pack, kPack);
  if (count % kPack) spread(packs.back(), count % kPack);
  if (rows.width) {
    move_prices<true>(rows, taken, blend, share, load, charges);
  } else {
    move_prices<false>(rows, taken, blend, share, load, charges);
  }
}

EDGEHEDGE_VECTORISED void set_column_steps(std::span<Pack> packs, const float* __restrict pace) {
  for (Pack& pack : packs) {
#pragma omp simd
    for (int i = 0; i < kPack; ++i) {
      pack.step[i] = pace[i] / pack.step[i];
      const float push = pack.step[i] * pack.push[i];
      const float raised = push > -kStrongestPush ? push : -kStrongestPush;
      pack.push[i] = raised < kStrongestPush ? raised : kStrongestPush;
    }
    pace += kPack;
  }
}

EDGEHEDGE_VECTORISED void set_row_steps(const RowArrays& rows, const Relaxation& lp, int stage,
                                        const Paces& pace, const double* __restrict start_load) {
  const int count = lp.network->vertex_count, *least = lp.least.data(), *most = lp.most.data();
  const double *price = lp.stages[stage].price.data(), *taken = lp.taken.data();
  const double* capacity = lp.network->capacity(std::max(stage, 1));
  const double per_unit = 1 / lp.scale->unit, sign = stage == 0 ? -1 : 1, counts = stage > 0;
  float *step = rows.step, *slope = rows.slope, *kink = rows.kink;
  const float *scale = pace.scale, primal_weight = pace.primal_weight;
  const float trust_radius = stage > 0 && lp.network->has_demands
                                 ? std::numeric_limits<float>::infinity()
                                 : pace.trust_radius;
#pragma omp simd
  for (int v = 0; v < count; ++v) {
    const float own = 1 / (primal_weight * scale[v]);
    step[v] = 1 / (step[v] + ((least[v] < most[v]) | (step[v] == 0) ? own : 0));
    slope[v] = step[v] * float(start_load[v] + (sign * taken[v] - counts * capacity[v]));
    const float zero = change_to_zero(price[v], per_unit), floor = -trust_radius * scale[v];
    kink[v] = stage > 0 && zero > floor ? zero : floor;
  }
  step[count] = 0;
}

EDGEHEDGE_VECTORISED Movement squared_movement(std::span<const Pack> packs, const RowArrays& rows) {
  Squares uses, prices;
  for (const Pack& pack : packs) uses.add(pack.use, pack.step);
  for (int v = 0; v < rows.count; v += kPack) prices.add(rows.price + v, rows.step + v);
  return {uses.total(), prices.total()};
}

EDGEHEDGE_VECTORISED void store_prices(const RowArrays& rows, double unit, int count,
                                       double* __restrict price) {
  float* change = rows.price;
  const double per_unit = 1 / unit;
#pragma omp simd
  for (int v = 0; v < count; ++v) {
    const double before = price[v], moved = before + unit * change[v];
    price[v] = change[v] == change_to_zero(before, per_unit) ? 0 : moved;
    change[v] = float((price[v] - before) * per_unit);
  }
}

EDGEHEDGE_VECTORISED void add_multiple(float times, std::span<const float> row,
                                       float* __restrict sum) {
  const float* entry = row.data();
  const size_t count = row.size() / kPack * kPack;
#pragma omp simd
  for (size_t j = 0; j < count; ++j) sum[j] += times * entry[j];
}

EDGEHEDGE_VECTORISED float dot(std::span<const float> row, const float* other) {
  float lanes[kPack] = {};
  for (size_t j = 0; j < row.size(); j += kPack) {
#pragma omp simd
    for (int i = 0; i < kPack; ++i) lanes[i] += row[j + i] * other[j + i];
  }
  for (int half = kPack / 2; half > 0; half /= 2) {
    for (int i = 0; i < half; ++i) lanes[i] += lanes[i + half];
  }
  return lanes[0];
}

}  // namespace edgehedge

#include "matching_lp/block.hpp"

#include <algorithm>

#include "runtime/simd.hpp"

namespace edgehedge {
namespace {

// `pull` comes with each column's weight less its cuts' prices, and leaves with its reflected use.
EDGEHEDGE_VECTORISED void move_uses(Variables& uses, const int* tail, const int* head,
                                    const double* weight, const double* price, double* pull,
                                    Blend blend) {
  double* use = uses.value.data();
  const double *anchor = uses.anchor.data(), *step = uses.step.data();
  const int count = uses.size();
#pragma omp simd
  for (int j = 0; j < count; ++j) {
    const double moved = use[j] + step[j] * (weight[j] - price[tail[j]] - price[head[j]]);
    pull[j] = 2 * (moved > 0 ? moved : 0) - use[j];
    use[j] = blend.reflected * pull[j] + blend.anchor * anchor[j] + blend.current * use[j];
  }
}

EDGEHEDGE_VECTORISED void add_multiple(int count, double weight, const double* from, double* to) {
#pragma omp simd
  for (int i = 0; i < count; ++i) to[i] += weight * from[i];
}

}  // namespace

EDGEHEDGE_VECTORISED void move_prices(Variables& prices, const double* slope, const double* floor,
                                      Blend blend) {
  double* price = prices.value.data();
  const double *anchor = prices.anchor.data(), *step = prices.step.data();
  const int count = prices.size();
#pragma omp simd
  for (int i = 0; i < count; ++i) {
    const double moved = price[i] + step[i] * slope[i];
    const double reflected = 2 * (moved > floor[i] ? moved : floor[i]) - price[i];
    price[i] = blend.reflected * reflected + blend.anchor * anchor[i] + blend.current * price[i];
  }
}

double Variables::squared_movement() const {
  double total = 0;
  for (size_t i = 0; i < value.size(); ++i) {
    total += (value[i] - anchor[i]) / step[i] * (value[i] - anchor[i]);
  }
  return total;
}

void Block::load(const Relaxation& lp, int stage, std::span<const StagePiece> pieces,
                 std::span<const double> cut_share, const Paces& pace, PieceIndex& index) {
  const Network& net = *lp.network;
  const std::vector<Column>& core = lp.stages[stage].core;
  share = net.share[stage];
  tail_.resize(core.size());
  head_.resize(core.size());
  weight_.resize(core.size());
  uses.resize(core.size());
  prices.value = lp.stages[stage].price;
  prices.step.assign(net.vertex_count, 0);
  piece_load_.assign(pieces.size(), 0);
  for (const StagePiece& piece : pieces) cut_of_.push_back(piece.cut);
  index.build(pieces, net.vertex_count);
  for (size_t j = 0; j < core.size(); ++j) {
    const int u = tail_[j] = net.tail[core[j].edge], v = head_[j] = net.head[core[j].edge];
    const double t = pace(u, v);
    double entries = 2;
    index.for_each_holding(u, v, [&](int piece) {
      members_.push_back({piece, int(j)});
      piece_load_[piece] += t;
      entries += cut_share[cut_of_[piece]] / share;
    });
    weight_[j] = core[j].weight;
    uses.value[j] = core[j].use;
    uses.step[j] = t / entries;
    prices.step[u] += t;
    prices.step[v] += t;
  }
  for (int v = 0; v < net.vertex_count; ++v) {
    const bool is_free = lp.may_take[v] && !lp.must_take[v];
    double& step = prices.step[v];
    step = 1 / (step + (is_free || step == 0 ? pace(v, v) : 0));
  }
  uses.anchor = uses.value;
  prices.anchor = prices.value;
}

void Block::store(Relaxation& lp, int stage) const {
  Stage& state = lp.stages[stage];
  for (size_t j = 0; j < state.core.size(); ++j) state.core[j].use = uses.value[j];
  state.price = prices.value;
  // The bound rests on the prices' signs, so these are not left to rounding.
  for (size_t v = 0; stage > 0 && v < state.price.size(); ++v) {
    state.price[v] = std::max(state.price[v], lp.network->price_floor[v]);
  }
}

void Block::move(const double* cut_prices, const double* floor, Blend blend, double* load,
                 double* pull) {
  const double* weight = weight_.data();
  if (!members_.empty()) {
    for (size_t piece = 0; piece < cut_of_.size(); ++piece) {
      piece_load_[piece] = cut_prices[cut_of_[piece]] * (1 / share);
    }
    std::ranges::copy(weight_, pull);
    for (auto [piece, column] : members_) pull[column] -= piece_load_[piece];
    weight = pull;
  }
  const int *tail = tail_.data(), *head = head_.data();
  move_uses(uses, tail, head, weight, prices.value.data(), pull, blend);
  for (int j = 0, count = uses.size(); j < count; ++j) {
    const double use = pull[j];
    load[tail[j]] += use;
    load[head[j]] += use;
  }
  move_prices(prices, load, floor, blend);
  std::ranges::fill(piece_load_, 0.0);
  for (auto [piece, column] : members_) piece_load_[piece] += pull[column];
}

void Block::add_prices(double weight, double* sums) const {
  add_multiple(prices.size(), weight, prices.value.data(), sums);
}

}  // namespace edgehedge

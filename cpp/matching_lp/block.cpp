#include "matching_lp/block.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/simd.hpp"

namespace edgehedge {
namespace {

constexpr float kStrongestPush = 1e6f;  // in edges a sweep; keeps a huge weight finite
constexpr float kNoDemand = 1e6f;       // the width of a row that has no lower side
// A column's pace slows its prices, so one that rests at a bound, or just did, gets less than 1.
constexpr float kIdlePace = 0.3f, kWokenPace = 0.5f;
constexpr int kSmallRows = 160;
constexpr float kNever = -std::numeric_limits<float>::infinity();
constexpr double kDenseEntry = 0.5;  // a dense row's weight in the steps, beside 1 for a vertex

struct ColumnArrays {
  int count;
  const int *tail, *head;
  const float *step, *push, *low, *high;
  float* use;
};

struct RowArrays {
  int count;
  const float *step, *slope, *kink, *width;
  float* price;
};

// `pull` comes with each column's charges, if `kCharged`, and leaves with its reflected use.
template <bool kCharged, bool kBounded>
EDGEHEDGE_INLINE void move_uses(const ColumnArrays& columns, const float* __restrict price,
                                Blend blend, float* __restrict pull) {
  const int *tail = columns.tail, *head = columns.head, whole = padded(columns.count);
  const float *step = columns.step, *push = columns.push, *low = columns.low, *high = columns.high;
  float* use = columns.use;
#pragma omp simd
  for (int j = 0; j < whole; ++j) {
    float charge = price[tail[j]] + price[head[j]];
    if constexpr (kCharged) charge += pull[j];
    const float before = blend.kept * use[j];
    float moved = blend.kept * (use[j] - step[j] * charge) + push[j];
    moved = moved > low[j] ? moved : low[j];
    if constexpr (kBounded) moved = moved < high[j] ? moved : high[j];
    pull[j] = 2 * moved - before;
    use[j] = blend.stepped * moved - blend.before * before;
  }
}

template <bool kRanged>
EDGEHEDGE_INLINE void move_prices(const RowArrays& rows, const float* __restrict load, Blend blend,
                                  float share, float* __restrict charges) {
  const float *step = rows.step, *slope = rows.slope, *kink = rows.kink, *width = rows.width;
  float* price = rows.price;
  const int count = rows.count;
#pragma omp simd
  for (int v = 0; v < count; ++v) {
    const float before = blend.kept * price[v], upper = before + step[v] * load[v] + slope[v];
    float moved = upper > kink[v] ? upper : kink[v];
    if constexpr (kRanged) moved = moved < upper + width[v] ? moved : upper + width[v];
    price[v] = blend.stepped * moved - blend.before * before;
    charges[v] += share * price[v];
  }
}

EDGEHEDGE_VECTORISED void move_stage(const ColumnArrays& columns, const RowArrays& rows,
                                     Blend blend, bool is_charged, const float* __restrict taken,
                                     float share, float* __restrict pull, float* __restrict load,
                                     float* __restrict charges) {
  if (columns.high) {
    move_uses<true, true>(columns, rows.price, blend, pull);
  } else if (is_charged) {
    move_uses<true, false>(columns, rows.price, blend, pull);
  } else {
    move_uses<false, false>(columns, rows.price, blend, pull);
  }
  const float sign = share < 0 ? -1 : 1;
#pragma omp simd
  for (int v = 0; v < rows.count; ++v) load[v] = sign * taken[v];
  const int *tail = columns.tail, *head = columns.head;
  for (int j = 0, count = columns.count; j < count; ++j) {
    const float use = pull[j];
    load[tail[j]] += use;
    load[head[j]] += use;
  }
  if (rows.width) {
    move_prices<true>(rows, load, blend, share, charges);
  } else {
    move_prices<false>(rows, load, blend, share, charges);
  }
}

EDGEHEDGE_VECTORISED bool find_gains(int count, const int* tail, const int* head,
                                     const float* reduced, const float* __restrict price,
                                     float kept, float* __restrict gain) {
  int any = 0;
#pragma omp simd reduction(| : any)
  for (int j = 0; j < count; ++j) {
    gain[j] = reduced[j] - kept * (price[tail[j]] + price[head[j]]);
    any |= gain[j] > 0;
  }
  return any;
}

float narrowed(double value) { return float(std::clamp(value, -1e30, 1e30)); }

}  // namespace

void Block::load(Relaxation& lp, int stage, const Paces& pace, Couplings& shared, Charges& links,
                 BlockScratch& scratch) {
  stage_ = stage;
  share_ = float(lp.network->share[stage]);
  size_ = int(lp.stages[stage].core.size());
  allocate(*lp.network);
  sort_columns(lp, pace, scratch);
  load_columns(lp, pace, scratch);
  load_cuts(lp, shared, scratch);
  load_links(lp, pace, shared, links, scratch);
  load_dense(lp, scratch);
  load_rows(lp, pace, scratch);
  // Until here, `use_step_` has counted each column's entries, and `push_` is its reduced weight.
  for (int j = 0; j < count_; ++j) {
    use_step_[j] = scratch.pace[j] / use_step_[j];
    const float push = use_step_[j] * push_[j];
    push_[j] = std::min(std::max(push, -kStrongestPush), kStrongestPush);
  }
}

void Block::allocate(const Network& net) {
  const int columns = padded(size_);
  const bool is_ranged = stage_ == 0 || net.has_demands;
  rows_ = padded(net.vertex_count + 1);
  ends_.resize(2 * size_t(columns));
  tail_ = ends_.data(), head_ = tail_ + columns;
  constexpr size_t kAlignment = 16;  // floats; whole, aligned vectors load quickest
  numbers_.assign(size_t(5 + !net.is_single) * columns + size_t(4 + is_ranged) * rows_ + kAlignment,
                  0);
  float* next = numbers_.data();
  next += kAlignment - reinterpret_cast<uintptr_t>(next) / sizeof(float) % kAlignment;
  const auto take = [&](int count) { return std::exchange(next, next + count); };
  for (float** array : {&price_, &price_step_, &slope_, &kink_}) *array = take(rows_);
  width_ = is_ranged ? take(rows_) : nullptr;
  for (float** array : {&use_, &use_step_, &push_, &low_, &asleep_}) *array = take(columns);
  high_ = net.is_single ? nullptr : take(columns);
}

// Only a column with no entry but its two vertices' may sleep, so that waking it is simple.
void Block::sort_columns(Relaxation& lp, const Paces& pace, BlockScratch& scratch) {
  const Network& net = *lp.network;
  std::vector<Column>& core = lp.stages[stage_].core;
  const int n = net.vertex_count, size = int(core.size()), whole = padded(size);
  scratch.index.build(lp.cuts->pieces_of(stage_), n);
  const bool may_sleep =
      !pace.is_cautious && net.is_single && (stage_ == 0 ? net.limits.empty() : !net.has_risk);
  scratch.core.resize(size);
  int awake = 0, asleep = size;
  for (const Column& column : core) {
    const int u = net.tail[column.edge], v = net.head[column.edge];
    const bool sleeps = may_sleep & (column.use == 0) & (column.reduced < 0) & (v < n) &
                        !scratch.index.may_hold(u, v);
    asleep -= sleeps;
    const int j = sleeps ? asleep : awake;
    awake += !sleeps;
    scratch.core[j] = column;
    tail_[j] = u, head_[j] = v, asleep_[j] = column.reduced;
  }
  std::ranges::copy(scratch.core, core.begin());
  count_ = awake;
  std::fill_n(asleep_, awake, kNever);
  for (int j = size; j < whole; ++j) tail_[j] = head_[j] = n, asleep_[j] = kNever;
}

void Block::wake(Relaxation& lp, float kept, const Paces& pace, BlockScratch& scratch) {
  const int first = count_ / 16 * 16, size = size_;
  if (count_ == size) return;
  float* gain = scratch.pull.data();
  if (!find_gains(padded(size) - first, &tail_[first], &head_[first], &asleep_[first], price_, kept,
                  gain + first)) {
    return;
  }
  std::vector<Column>& core = lp.stages[stage_].core;
  for (int j = count_; j < size; ++j) {
    if (gain[j] <= 0) continue;
    const int place = count_++;
    std::swap(core[j], core[place]);
    std::swap(tail_[j], tail_[place]), std::swap(head_[j], head_[place]);
    asleep_[j] = asleep_[place], asleep_[place] = kNever;
    const float t = kWokenPace * pace(tail_[place], head_[place]);
    use_step_[place] = t / 2;
    push_[place] = t / 2 * core[place].reduced;
    for (int v : {tail_[place], head_[place]}) {
      const float slower = 1 / (1 + t * price_step_[v]);
      price_step_[v] *= slower, slope_[v] *= slower;
      if (width_) width_[v] *= slower;
    }
  }
}

void Block::load_columns(const Relaxation& lp, const Paces& pace, BlockScratch& scratch) {
  const Network& net = *lp.network;
  const std::vector<Column>& core = lp.stages[stage_].core;
  const int n = net.vertex_count;
  if (int(scratch.pace.size()) < count_) scratch.pace.resize(count_);
  scratch.start_load.assign(n + 1, 0);
  const bool has_fixed = stage_ == 0 && !lp.fixed_edges.empty();
  for (int j = 0; j < count_; ++j) {
    const auto [edge, reduced, use] = core[j];
    const int u = tail_[j], v = head_[j];
    const bool is_idle = reduced < 0 ? use == 0 : !net.is_single && use >= 1 && v < n;
    float t = pace(u, v) * (is_idle && !pace.is_cautious ? kIdlePace : 1);
    if (has_fixed && lp.is_fixed(edge)) t = 0;
    scratch.pace[j] = t;
    price_step_[u] += t, price_step_[v] += t;
    scratch.start_load[u] += use, scratch.start_load[v] += use;
    use_step_[j] = v < n ? 2 : 1;
    push_[j] = reduced;
    low_[j] = float(-use);
    if (!net.is_single) high_[j] = float((v < n ? 1 : net.demand(stage_)[u]) - use);
  }
}

void Block::load_cuts(const Relaxation& lp, Couplings& shared, BlockScratch& scratch) {
  const auto pieces = lp.cuts->pieces_of(stage_);
  first_piece_ = lp.cuts->first_piece[stage_];
  piece_count_ = int(pieces.size());
  members_.clear();
  if (pieces.empty()) return;
  const std::vector<Column>& core = lp.stages[stage_].core;
  for (int j = 0; j < count_; ++j) {
    scratch.index.for_each_holding(tail_[j], head_[j], [&](int local) {
      const int piece = first_piece_ + local;
      members_.push_back({piece, j});
      shared.piece_load[piece] += scratch.pace[j];
      shared.piece_start[piece] += core[j].use;
      use_step_[j] += shared.piece_weight[piece] / share_;
    });
  }
}

// A link begins at the price that the bound gave it: the column's reduced weight, if positive.
void Block::load_links(const Relaxation& lp, const Paces& pace, const Couplings& shared,
                       Charges& links, BlockScratch& scratch) {
  links_.clear();
  if (shared.partner.empty()) return;
  if (stage_ == 0) {
    for (int j = 0; j < count_; ++j) use_step_[j] += links.by_partner[j];
    return;
  }
  const std::vector<Column>&core = lp.stages[stage_].core, &first = lp.stages[0].core;
  for (int j = 0; j < count_; ++j) {
    const int partner = shared.partner[core[j].edge];
    if (partner < 0) continue;
    const float step = 1 / (scratch.pace[j] + pace(tail_[j], head_[j]));
    const float slope = step * float(core[j].use + first[partner].use - 1);
    links_.push_back({j, partner, 0, step, slope, -std::max(push_[j], 0.0f)});
    push_[j] = std::min(push_[j], 0.0f);
    use_step_[j] += 1;
    links.by_partner[partner] += share_;
  }
}

void Block::load_dense(const Relaxation& lp, BlockScratch& scratch) {
  const Network& net = *lp.network;
  const std::vector<Column>& core = lp.stages[stage_].core;
  dense.resize(stage_ == 0 ? net.limits.size() : net.has_risk);
  for (size_t k = 0; k < dense.size(); ++k) {
    DenseRow& row = dense[k];
    row.coefficient.resize(count_);
    row.start_load = row.price = row.load = 0;
    double paced = 0, paces = 0;
    for (int j = 0; j < count_; ++j) {
      const double coefficient = stage_ == 0 ? net.limits[k].coefficient[core[j].edge]
                                             : -net.weight(stage_, core[j].edge) / lp.scale->unit;
      row.coefficient[j] = narrowed(coefficient);
      row.start_load += coefficient * core[j].use;
      paced += double(scratch.pace[j]) * std::abs(row.coefficient[j]);
      paces += scratch.pace[j];
    }
    const double weight = paced > 0 ? kDenseEntry * paces / paced : 0;
    row.step = paced > 0 ? weight / paced : 0;
    for (int j = 0; j < count_; ++j) use_step_[j] += float(weight * std::abs(row.coefficient[j]));
  }
}

void Block::load_rows(const Relaxation& lp, const Paces& pace, BlockScratch& scratch) {
  const Network& net = *lp.network;
  const int n = net.vertex_count;
  const double *price = lp.stages[stage_].price.data(), per_unit = 1 / lp.scale->unit;
  const double* capacity = stage_ == 0 ? nullptr : net.capacity(stage_);
  for (int v = 0; v < n; ++v) {
    const bool is_free = lp.least[v] < lp.most[v];
    const float paces = price_step_[v];
    const float step = price_step_[v] = 1 / (paces + (is_free || paces == 0 ? pace(v, v) : 0));
    const double others = capacity ? lp.taken[v] - capacity[v] : -lp.taken[v];
    slope_[v] = step * float(scratch.start_load[v] + others);
    kink_[v] = narrowed(-price[v] * per_unit);
  }
  price_step_[n] = 0;
  if (stage_ == 0 || !net.has_demands) return;
  const double* demand = net.demand(stage_);
  for (int v = 0; v < n; ++v) {
    width_[v] = price_step_[v] * (demand[v] > 0 ? float(capacity[v] - demand[v]) : kNoDemand);
  }
}

bool Block::charge_columns(const Couplings& shared, const Charges& charges, float* extra) {
  if (members_.empty() && dense.empty() && !high_) return false;
  std::fill_n(extra, padded(count_), 0.0f);
  const float per_share = 1 / share_;
  for (const auto [piece, column] : members_) {
    extra[column] += per_share * shared.piece_price[piece];
  }
  for (const Link& link : links_) extra[link.column] += link.change;
  for (const DenseRow& row : dense) {
    for (int j = 0; j < count_; ++j) extra[j] += row.price * row.coefficient[j];
  }
  if (stage_ == 0 && !shared.partner.empty()) {
    for (int j = 0; j < count_; ++j) extra[j] += charges.by_partner[j];
  }
  return true;
}

void Block::count_columns(Blend blend, const Block& first, Couplings& shared, Charges& charges,
                          const float* pull) {
  std::fill_n(shared.piece_load.data() + first_piece_, piece_count_, 0.0f);
  for (const auto [piece, column] : members_) shared.piece_load[piece] += pull[column];
  for (DenseRow& row : dense) {
    float load = 0;
    for (int j = 0; j < count_; ++j) load += row.coefficient[j] * pull[j];
    row.load = load;
  }
  if (stage_ == 0 && !shared.partner.empty()) reflected_.assign(pull, pull + count_);
  for (Link& link : links_) {
    const float before = blend.kept * link.change;
    const float load = pull[link.column] + first.reflected_[link.partner];
    const float moved = std::max(before + link.step * load + link.slope, link.kink);
    link.change = blend.stepped * moved - blend.before * before;
    charges.by_partner[link.partner] += share_ * link.change;
  }
}

void Block::move(Blend blend, const Block& first, Couplings& shared, Charges& charges,
                 BlockScratch& scratch) {
  float* pull = scratch.pull.data();
  const bool is_charged = charge_columns(shared, charges, pull);
  const ColumnArrays columns{count_, tail_, head_, use_step_, push_, low_, high_, use_};
  const RowArrays rows{rows_, price_step_, slope_, kink_, width_, price_};
  move_stage(columns, rows, blend, is_charged, shared.taken.data(), stage_ == 0 ? -1 : share_, pull,
             scratch.load.data(), charges.by_vertex.data());
  if (is_charged || piece_count_ > 0) count_columns(blend, first, shared, charges, pull);
}

void Block::prefetch() const {
  if (rows_ > kSmallRows) return;
  for (const float* line = price_; line < use_; line += 16) EDGEHEDGE_PREFETCH(line);
  for (int j = 0; j < count_; j += 16) {
    for (const float* array : {use_, use_step_, push_, low_}) EDGEHEDGE_PREFETCH(array + j);
    for (const int* array : {tail_, head_}) EDGEHEDGE_PREFETCH(array + j);
  }
}

Movement Block::store(Relaxation& lp) const {
  Stage& state = lp.stages[stage_];
  Movement squares{0, 0};
  for (int j = 0; j < count_; ++j) {
    double& use = state.core[j].use;
    const bool is_full = high_ && use_[j] >= high_[j];
    use = use_[j] <= low_[j] ? 0 : is_full ? std::round(use + use_[j]) : use + use_[j];
    state.core[j].reduced = 0;
    squares.uses += double(use_[j]) * use_[j] / std::max(use_step_[j], 1e-37f);
  }
  for (int j = count_; j < size_; ++j) {
    const float one = price_[tail_[j]], other = price_[head_[j]];
    const float rounding = 0x1p-21f * (std::abs(one) + std::abs(other) - asleep_[j]);
    state.core[j].reduced = asleep_[j] - (one + other) + rounding;
  }
  const double unit = lp.scale->unit;
  for (int v = 0; v < int(state.price.size()); ++v) {
    state.price[v] = price_[v] == kink_[v] ? 0 : state.price[v] + unit * price_[v];
    squares.prices += double(price_[v]) * price_[v] / price_step_[v];
  }
  return {share_ * squares.uses, share_ * squares.prices};
}

}  // namespace edgehedge

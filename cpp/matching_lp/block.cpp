#include "matching_lp/block.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/simd.hpp"

namespace edgehedge {
namespace {

constexpr float kNoDemand = 1e6f;  // the width of a row that has no lower side
// A column's pace slows its prices, so one that rests at a bound, or just did, gets less than 1.
constexpr float kIdlePace = 0.3f, kWokenPace = 0.5f;
constexpr size_t kInterleaved = 8;
constexpr float kNever = -std::numeric_limits<float>::infinity();
constexpr double kDenseEntry = 0.5;  // a dense row's weight in the steps, beside 1 for a vertex
constexpr double kLeastEntry = 0.1;  // of a total, on average; smaller ones are noise

float narrowed(double value) { return float(std::clamp(value, -1e30, 1e30)); }

}  // namespace

void BlockMemory::reset(const Network& net, std::span<const Stage> stages) {
  size_t packs = 0;
  for (const Stage& stage : stages) packs += padded(int(stage.core_size())) / kPack;
  const size_t rows = stages.size() * padded(net.vertex_count + 1);
  swept.reset(5 * sizeof(float) * rows + (sizeof(Pack) + kPack * sizeof(float)) * packs);
  watched.reset(sizeof(SleepingPack) * packs);
}

void Block::allocate(const Network& net, BlockMemory& memory) {
  rows_.count = padded(net.vertex_count + 1);
  const auto zeros = [&] {
    return std::fill_n(memory.swept.take<float>(rows_.count), rows_.count, 0.0f) - rows_.count;
  };
  for (float** array : {&rows_.price, &rows_.step, &rows_.slope, &rows_.kink}) *array = zeros();
  rows_.width = stage_ > 0 && net.has_demands ? zeros() : nullptr;
  room_ = padded(std::min(count_ + sleepers_, std::max(count_, net.vertex_count) + count_ / 2));
  packs_ = memory.swept.take<Pack>(room_ / kPack);
  high_ = net.is_single ? nullptr : memory.swept.take<float>(room_);
  sleeping_ = memory.watched.take<SleepingPack>(padded(sleepers_) / kPack);
}

void Block::load(Relaxation& lp, int stage, const Paces& pace, Couplings& shared, Charges& links,
                 BlockMemory& memory, BlockScratch& scratch) {
  stage_ = stage;
  share_ = float(lp.network->share[stage]);
  woken_.clear();
  sort_columns(lp, pace, scratch);
  allocate(*lp.network, memory);
  load_sleepers(lp);
  load_columns(lp, pace, scratch);
  load_cuts(lp, shared, scratch);
  load_links(lp, pace, shared, links, scratch);
  load_dense(lp, shared.following, scratch);
  load_rows(lp, pace, scratch);
  set_column_steps(packs(), scratch.pace.data());
}

// Only a column with no entry but its two vertices' may sleep, so that waking it is simple.
void Block::sort_columns(Relaxation& lp, const Paces& pace, BlockScratch& scratch) {
  const Network& net = *lp.network;
  std::vector<Column>& awake = lp.stages[stage_].awake;
  std::vector<Sleeper>& asleep = lp.stages[stage_].asleep;
  const int n = net.vertex_count;
  const PieceIndex& index = scratch.index;
  scratch.index.build(lp.cuts->pieces_of(stage_), net);
  const bool may_sleep =
      !pace.is_cautious && net.is_single && (stage_ == 0 ? net.limits.empty() : !net.has_risk);
  if (!may_sleep || !lp.cuts->pieces_of(stage_).empty()) {
    std::erase_if(asleep, [&](const Sleeper& sleeper) {
      if (may_sleep && !index.may_hold(sleeper.tail, sleeper.head)) return false;
      awake.push_back(lp.column(stage_, sleeper.edge, sleeper.ceiling));
      return true;
    });
  }
  if (may_sleep) {
    int* idle = scratch.gaining.data();
    int count = 0;
    for (int j = 0; j < int(awake.size()); ++j) {
      const Column& column = awake[j];
      idle[count] = j;
      count += (column.use == 0) & (column.reduced < 0) & (column.head < n);
    }
    while (count-- > 0) {
      Column& column = awake[idle[count]];
      if (index.may_hold(column.tail, column.head)) continue;
      asleep.push_back({column.edge, column.tail, column.head, column.reduced});
      column = awake.back();
      awake.pop_back();
    }
  }
  count_ = int(awake.size()), sleepers_ = int(asleep.size());
}

void Block::load_sleepers(const Relaxation& lp) {
  const std::vector<Sleeper>& asleep = lp.stages[stage_].asleep;
  const int n = lp.network->vertex_count;
  for (unsigned j = 0; j < unsigned(padded(sleepers_)); ++j) {
    const Sleeper sleeper = int(j) < sleepers_ ? asleep[j] : Sleeper{0, n, n, kNever};
    SleepingPack& pack = sleeping_[j / kPack];
    pack.tail[j % kPack] = sleeper.tail, pack.head[j % kPack] = sleeper.head;
    pack.ceiling[j % kPack] = sleeper.ceiling;
  }
}

inline void Block::set_column(int place, const Column& column, float step) const {
  Pack& pack = packs_[unsigned(place) / kPack];
  const unsigned i = unsigned(place) % kPack;
  pack.tail[i] = column.tail, pack.head[i] = column.head;
  pack.use[i] = 0, pack.step[i] = step, pack.push[i] = column.reduced;
  pack.low[i] = float(-column.use);
}

void Block::wake(float kept, const Paces& pace, BlockScratch& scratch) {
  const std::span sleeping(sleeping_, padded(sleepers_) / kPack);
  const int gaining = find_gaining(sleeping, rows_.price, kept, scratch.gaining.data());
  for (int j : std::span(scratch.gaining).first(std::min(gaining, room_ - count_))) {
    const float ceiling = std::exchange(sleeping[j / kPack].ceiling[j % kPack], kNever);
    const int u = sleeping[j / kPack].tail[j % kPack], v = sleeping[j / kPack].head[j % kPack];
    if (count_ % kPack == 0) packs_[count_ / kPack] = {};
    const float t = kWokenPace * pace(u, v);
    set_column(count_++, {0, u, v, t / 2 * ceiling, 0, 0}, t / 2);
    woken_.push_back(j);
    for (int end : {u, v}) {
      const float slower = 1 / (1 + t * rows_.step[end]);
      rows_.step[end] *= slower, rows_.slope[end] *= slower;
      if (rows_.width) rows_.width[end] *= slower;
    }
  }
}

// The padding has no pace, and so never moves.
void Block::load_columns(const Relaxation& lp, const Paces& pace, BlockScratch& scratch) {
  const Network& net = *lp.network;
  const Column* core = lp.stages[stage_].awake.data();
  const int n = net.vertex_count;
  scratch.start_load.assign(n + 1, 0);
  double* start_load = scratch.start_load.data();
  const bool has_fixed = stage_ == 0 && !lp.fixed_edges.empty();
  const float paces[] = {1, pace.is_cautious ? 1 : kIdlePace};
  for (int j = 0; j < count_; ++j) {
    const Column& column = core[j];
    const int u = column.tail, v = column.head;
    bool is_idle = (column.reduced < 0) & (column.use == 0);
    if (high_) {
      is_idle |= column.reduced >= 0 && column.use >= 1 && v < n;
      high_[j] = float((v < n ? 1 : net.demand(stage_)[u]) - column.use);
    }
    const float t = has_fixed && lp.is_fixed(column.edge) ? 0 : pace(u, v) * paces[is_idle];
    scratch.pace[j] = t;
    rows_.step[u] += t, rows_.step[v] += t;
    start_load[u] += column.use, start_load[v] += column.use;
    set_column(j, column, v < n ? 2 : 1);
  }
  for (int j = count_; j < padded(count_); ++j) {
    scratch.pace[j] = 0;
    set_column(j, {}, 1);
    if (high_) high_[j] = 0;
  }
}

void Block::load_cuts(const Relaxation& lp, Couplings& shared, BlockScratch& scratch) {
  const auto pieces = lp.cuts->pieces_of(stage_);
  first_piece_ = lp.cuts->first_piece[stage_];
  piece_count_ = int(pieces.size());
  members_.clear(), credits_.clear();
  if (pieces.empty()) return;
  const std::vector<Column>& core = lp.stages[stage_].awake;
  std::vector<Membership>& found = scratch.members;
  found.clear();
  const auto enter = [&](Membership entry, double sign) {
    shared.piece_load[entry.piece] += scratch.pace[entry.column];
    shared.piece_start[entry.piece] += sign * core[entry.column].use;
    step(entry.column) += shared.piece_weight[entry.piece] / share_;
  };
  for (int j = 0; j < count_; ++j) {
    const size_t first = credits_.size();
    for (int v : {core[j].tail, core[j].head}) {
      scratch.index.for_each_listing(
          member::of_demand(v), [&](int local) { credits_.push_back({first_piece_ + local, j}); });
    }
    scratch.index.for_each_holding(core[j].edge, core[j].tail, core[j].head, [&](int local) {
      const Membership entry{first_piece_ + local, j};
      const auto opposite = std::find(credits_.begin() + first, credits_.end(), entry);
      if (opposite != credits_.end()) return void(credits_.erase(opposite));
      found.push_back(entry);
      enter(entry, 1);
    });
  }
  for (const Membership entry : credits_) enter(entry, -1);
  // Neighbours in the list share a column or a piece, and would wait for each other's sums.
  const size_t stride = found.size() / kInterleaved + 1;
  for (size_t first = 0; first < stride; ++first) {
    for (size_t k = first; k < found.size(); k += stride) members_.push_back(found[k]);
  }
}

// A link begins at the price that the bound gave it: the column's reduced weight, if positive.
void Block::load_links(const Relaxation& lp, const Paces& pace, const Couplings& shared,
                       Charges& links, BlockScratch& scratch) {
  links_.clear();
  if (shared.partner.empty()) return;
  if (stage_ == 0) {
    for (int j = 0; j < count_; ++j) step(j) += links.by_partner[j];
    return;
  }
  const std::vector<Column>&core = lp.stages[stage_].awake, &first = lp.stages[0].awake;
  for (int j = 0; j < count_; ++j) {
    const int partner = shared.partner[core[j].edge];
    if (partner < 0) continue;
    const float rate = 1 / (scratch.pace[j] + pace(core[j].tail, core[j].head));
    const float slope = rate * float(core[j].use + first[partner].use - 1);
    links_.push_back({j, partner, 0, rate, slope, -std::max(core[j].reduced, 0.0f)});
    packs_[j / kPack].push[j % kPack] = std::min(core[j].reduced, 0.0f);
    step(j) += 1;
    links.by_partner[partner] += share_;
  }
}

void Block::load_dense(const Relaxation& lp, const Following& following, BlockScratch& scratch) {
  const Network& net = *lp.network;
  const std::vector<Column>& core = lp.stages[stage_].awake;
  const double per_unit = 1 / lp.scale->unit;
  dense.resize(stage_ == 0 ? net.limits.size() : net.has_risk);
  for (size_t k = 0; k < dense.size(); ++k) {
    DenseRow& row = dense[k];
    const Following::Scenario* total = stage_ > 0 ? &following.scenarios[stage_] : nullptr;
    row.coefficient.assign(padded(count_), 0);
    row.start_load = total ? total->start_load : 0;
    row.price = row.load = 0;
    Entries entries = total ? total->entries : Entries{};
    for (int j = 0; j < count_; ++j) {
      const Column& column = core[j];
      const double coefficient =
          total ? (total->rate[column.tail] + total->rate[column.head] - column.weight) * per_unit
                : net.limits[k].coefficient[column.edge];
      row.coefficient[j] = narrowed(coefficient);
      row.start_load += coefficient * column.use;
      entries.add(scratch.pace[j], row.coefficient[j]);
    }
    const double paced = std::max(entries.paced, total ? kLeastEntry * entries.paces : 0);
    row.weight = paced > 0 ? kDenseEntry * entries.paces / paced : 0;
    row.step = paced > 0 ? row.weight / paced : 0;
    for (int j = 0; j < count_; ++j) step(j) += float(row.weight * std::abs(row.coefficient[j]));
  }
}

void Block::load_rows(const Relaxation& lp, const Paces& pace, BlockScratch& scratch) {
  const Network& net = *lp.network;
  const int n = net.vertex_count;
  set_row_steps(rows_, lp, stage_, pace, scratch.start_load.data());
  if (stage_ == 0 || !net.has_demands) return;
  const double *capacity = net.capacity(stage_), *demand = net.demand(stage_);
  for (int v = 0; v < n; ++v) {
    rows_.width[v] = rows_.step[v] * (demand[v] > 0 ? float(capacity[v] - demand[v]) : kNoDemand);
  }
}

void Block::charge_columns(const Couplings& shared, const Charges& charges, float* charge) {
  const float per_share = 1 / share_;
  for (const auto [piece, column] : members_) {
    charge[column] += per_share * shared.piece_price[piece];
  }
  for (const auto [piece, column] : credits_)
    charge[column] -= per_share * shared.piece_price[piece];
  for (const Link& link : links_) charge[link.column] += link.change;
  for (const DenseRow& row : dense) add_multiple(row.price, row.coefficient, charge);
  if (stage_ == 0 && !shared.partner.empty()) {
    for (int j = 0; j < count_; ++j) charge[j] += charges.by_partner[j];
  }
}

void Block::count_columns(Blend blend, const Block& first, Couplings& shared, Charges& charges,
                          const float* pull) {
  std::fill_n(shared.piece_load.data() + first_piece_, piece_count_, 0.0f);
  for (const auto [piece, column] : members_) shared.piece_load[piece] += pull[column];
  for (const auto [piece, column] : credits_) shared.piece_load[piece] -= pull[column];
  for (DenseRow& row : dense) row.load = dot(row.coefficient, pull);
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
  const bool is_coupled = piece_count_ > 0 || high_ || !dense.empty();
  charge_ends(packs(), rows_.price, pull);
  if (is_coupled) charge_columns(shared, charges, pull);
  move_stage(packs(), count_, high_, rows_, blend, shared.taken.data(), stage_ == 0 ? -1 : share_,
             pull, scratch.load.data(), charges.by_vertex.data());
  if (is_coupled) count_columns(blend, first, shared, charges, pull);
}

Movement Block::store(Relaxation& lp) const {
  Stage& state = lp.stages[stage_];
  const Movement squares = squared_movement(packs(), rows_);
  store_prices(rows_, lp.scale->unit, int(state.price.size()), state.price.data());
  const size_t loaded = state.awake.size();
  const double* weights = lp.network->weights(stage_);
  const auto wake = [&](const Sleeper& sleeper) {
    EDGEHEDGE_PREFETCH(weights + sleeper.edge);
    state.awake.push_back({sleeper.edge, sleeper.tail, sleeper.head, 0, 0, 0});
  };
  for (int j : woken_) {
    wake(state.asleep[j]);
    state.asleep[j].ceiling = kNever;
  }
  size_t kept = 0;
  for (const Sleeper sleeper : state.asleep) {
    const float one = rows_.price[sleeper.tail], other = rows_.price[sleeper.head];
    const float rounding = 0x1p-21f * (std::abs(one) + std::abs(other) - sleeper.ceiling);
    const float ceiling = sleeper.ceiling - (one + other) + rounding;
    state.asleep[kept] = {sleeper.edge, sleeper.tail, sleeper.head, ceiling};
    kept += ceiling < 0;  // NaN if it has woken
    if (!(ceiling < 0) & (sleeper.ceiling > kNever)) wake(sleeper);
  }
  state.asleep.resize(kept);
  static constexpr double kKept[] = {0, 1};  // a branch here would be a coin toss
  for (unsigned j = 0; j < unsigned(count_); ++j) {
    const float change = packs_[j / kPack].use[j % kPack];
    double& use = state.awake[j].use;
    use = std::abs(use + change) * kKept[change > packs_[j / kPack].low[j % kPack]];
    if (high_ && change >= high_[j]) use = std::round(use);
  }
  for (Column& column : std::span(state.awake).subspan(loaded))
    column.weight = weights[column.edge];
  return {share_ * squares.uses, share_ * squares.prices};
}

}  // namespace edgehedge

#include "matching_lp/core_selector.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "runtime/simd.hpp"

namespace edgehedge {
namespace {

constexpr uint32_t kRoundsOnTrust = 16;
constexpr float kEnoughSpares = 4;
constexpr int kBatch = 64;
constexpr int kLanes = 8;
constexpr int kEdgesPerCheck = 1 << 16;
// Ties are broken at random within this part of the margin; otherwise all vertices would choose
// the same few neighbours.
constexpr double kJitter = 0.05;

// Bit i: whether edge i of the batch may matter to one of its ends. An unavailable edge or a closed
// end makes the reduced weight −inf or NaN, and so fails.
EDGEHEDGE_VECTORISED uint64_t screen_run(int count, const double* weight, double factor,
                                         double tail_price, double tail_entry, const double* price,
                                         const double* entry) {
  uint64_t passed = 0;
#pragma omp simd reduction(| : passed)
  for (int64_t i = 0; i < count; ++i) {
    const double least = entry[i] < tail_entry ? entry[i] : tail_entry;
    passed |= uint64_t(factor * weight[i] - tail_price - price[i] > least) << i;
  }
  return passed;
}

EDGEHEDGE_VECTORISED uint64_t screen_edges(int count, const double* weight, double factor,
                                           const int* tail, const int* head, const double* price,
                                           const double* entry) {
  uint64_t passed = 0;
#pragma omp simd reduction(| : passed)
  for (int64_t i = 0; i < count; ++i) {
    const double a = entry[tail[i]], b = entry[head[i]];
    passed |= uint64_t(factor * weight[i] - price[tail[i]] - price[head[i]] > (a < b ? a : b)) << i;
  }
  return passed;
}

double unit_hash(uint32_t key) {
  key = (key ^ (key >> 15)) * 0x2c1b3c6dU;
  key = (key ^ (key >> 12)) * 0x297a2d39U;
  return double(key ^ (key >> 15)) * 0x1p-32;
}

}  // namespace

CoreSelector::CoreSelector(const Network& net)
    : net_(net),
      price_(net.vertex_count + kLanes),
      excess_(net.vertex_count + 1),
      entry_(net.vertex_count + kLanes),
      choice_count_(net.vertex_count),
      marks_(net.tail.size() / 64 + 2) {}

CoreSelector::Found CoreSelector::renew(Relaxation& lp, int stage, const PricingRule& rule,
                                        const double* piece_price, std::vector<double>& later_gain,
                                        Control& control) {
  rule_ = rule;
  stage_ = stage;
  later_gain_ = later_gain.data();
  std::vector<Column>& core = lp.stages[stage].core;
  begin(lp, piece_price);
  review_core(lp, core);
  if (rule.per_vertex > 0) {
    raise_entries();
    stage == 0 ? scan_first_stage(lp) : scan_scenario(control);
  }
  if (stage > 0) add_shortfalls(core);
  admit(core);
  for (int edge : marked_) marks_[edge / 64] = 0;
  marked_.clear();
  return found_;
}

void CoreSelector::begin(const Relaxation& lp, const double* piece_price) {
  const int n = net_.vertex_count;
  const auto pieces = lp.cuts->pieces_of(stage_);
  index_.build(pieces, n, piece_price);
  piece_price_.assign(piece_price, piece_price + pieces.size());
  for (double& price : piece_price_) price /= net_.share[stage_];
  weights_ = net_.weights(stage_);
  factor_ = lp.stages[stage_].factor;
  unit_ = lp.scale->unit;
  per_unit_ = 1 / unit_;
  scale_ = lp.scale->relative.data();
  salt_ = (lp.rounds * 0x9e3779b9U) ^ (uint32_t(stage_) * 0x85ebca6bU);
  found_ = {};
  open_reduced_.clear();
  choices_.resize(std::max(choices_.size(), size_t(n) * rule_.per_vertex));
  std::ranges::fill(excess_, 0.0);
  spares_.assign(n + 1, {});
  const double *price = lp.stages[stage_].price.data(), margin = -rule_.entering * unit_;
  for (int v = 0; v < n; ++v) entry_[v] = margin * scale_[v];
  if (stage_ == 0) {
    for (int v = 0; v < n; ++v) price_[v] = lp.most[v] == 0 ? kInfinity : price[v];
    return;
  }
  const double* capacity = net_.capacity(stage_);
  for (int v = 0; v < n; ++v) {
    const double open = price[v];
    price_[v] = lp.least[v] >= capacity[v] ? kInfinity : open;
  }
}

inline double CoreSelector::reduced_weight(int edge) const {
  return less_prices(factor_ * weights_[edge], net_.tail[edge], net_.head[edge]);
}

inline double CoreSelector::less_prices(double weight, int u, int v) const {
  double reduced = weight - price_[u] - price_[v];
  index_.for_each_holding(u, v, [&](int piece) { reduced -= piece_price_[piece]; });
  return reduced;
}

double CoreSelector::first_stage_reduced(const Relaxation& lp, int edge) const {
  double reduced = reduced_weight(edge) - (net_.is_single ? 0 : later_gain_[edge]);
  for (size_t k = 0; k < net_.limits.size(); ++k) {
    reduced -= lp.limit_prices[k] * net_.limits[k].coefficient[edge];
  }
  return reduced;
}

// Where a vertex has one edge at most, half of the largest reduced weight at each covers them all.
inline void CoreSelector::count(int edge, double reduced) {
  const int u = net_.tail[edge], v = net_.head[edge];
  if (net_.is_single) {
    excess_[u] = std::max(excess_[u], reduced / 2);
    excess_[v] = std::max(excess_[v], reduced / 2);
  } else if (reduced > 0) {
    excess_[u] += reduced;
    if (stage_ > 0) later_gain_[edge] += net_.share[stage_] * reduced;
  }
}

inline Column CoreSelector::column(int edge, double reduced, double use) const {
  return {edge, float(std::min(std::max(reduced * per_unit_, -1e30), 1e30)), use};
}

inline void CoreSelector::mark(int edge) {
  marks_[edge / 64] |= uint64_t{1} << (edge % 64);
  marked_.push_back(edge);
}

inline void CoreSelector::refresh(const Relaxation& lp, Column& stale, double weight) {
  const int edge = stale.edge;
  const double reduced = stage_ == 0
                             ? first_stage_reduced(lp, edge)
                             : less_prices(factor_ * weight, net_.tail[edge], net_.head[edge]);
  const bool is_edge = !net_.is_shortfall(edge), is_open = reduced > -kInfinity;
  stale = column(edge, reduced, is_open ? stale.use : 0);
  if (!is_open) return;
  if (is_edge) count(edge, reduced);
  // The row x + y ≤ 1 takes a positive reduced weight as its price, and is full.
  const bool is_linked = !net_.is_single && stage_ > 0 && reduced > 0 && is_edge;
  found_.used_gain += is_linked ? reduced : stale.use * reduced;
}

void CoreSelector::review_core(const Relaxation& lp, std::vector<Column>& core) {
  const bool has_fixed = stage_ == 0 && !lp.fixed_edges.empty();
  if (has_fixed)
    std::erase_if(core, [&](const Column& column) { return lp.is_fixed(column.edge); });
  // A sleeping column comes with a ceiling on its reduced weight, which drifts slowly upwards.
  const float trusted_below = lp.rounds % kRoundsOnTrust == 0 ? -1e38f : 0;
  stale_.resize(core.size());
  size_t stale = 0;
  for (size_t j = 0; j < core.size(); ++j) {
    stale_[stale].column = int(j);
    stale += !(core[j].reduced < trusted_below) | (core[j].use > 0);
  }
  // A loop of its own lets the cache misses overlap.
  for (Stale& one : std::span(stale_).first(stale))
    one.weight = net_.weight(stage_, core[one.column].edge);
  for (const auto [weight, j] : std::span(stale_).first(stale)) refresh(lp, core[j], weight);
  const float margin = float(-rule_.staying / 2);
  size_t kept = 0;
  for (const Column column : core) {
    const int u = net_.tail[column.edge], v = net_.head[column.edge];
    const bool is_near = column.reduced > margin * (scale_[u] + scale_[v]);
    core[kept] = column;
    kept += (column.use > 0) | is_near;
    if (rule_.per_vertex == 0 && v < net_.vertex_count) continue;
    mark(column.edge);
    const float is_spare = is_near & (column.use == 0);
    for (int end : {u, v})
      spares_[end].total += is_spare * column.reduced, spares_[end].count += is_spare;
  }
  core.resize(kept);
  for (int edge : has_fixed ? std::span<const int>(lp.fixed_edges) : std::span<const int>()) {
    const double reduced = first_stage_reduced(lp, edge);
    excess_[net_.tail[edge]] += reduced;  // no open edge can add to it, unless edges are summed
    found_.used_gain += reduced;
    core.push_back(column(edge, 0, 1));
  }
}

// A vertex that has enough unused edges takes only better ones than their mean.
void CoreSelector::raise_entries() {
  for (int v = 0; v < net_.vertex_count; ++v) {
    if (spares_[v].count < kEnoughSpares) continue;
    const double mean = unit_ * spares_[v].total / spares_[v].count;
    entry_[v] = std::max(entry_[v], std::min(mean, net_.is_single ? 2 * excess_[v] : 0));
  }
}

void CoreSelector::consider(int edge, double reduced) {
  count(edge, reduced);
  const double jitter = kJitter * unit_ * rule_.entering * unit_hash(uint32_t(edge) ^ salt_);
  for (int vertex : {net_.tail[edge], net_.head[edge]}) {
    // key ≤ reduced, so `entry_` never hides an edge that would raise a largest reduced weight.
    const double key = reduced - jitter * scale_[vertex];
    if (!(key > entry_[vertex])) continue;
    Choice* best = &choices_[size_t(vertex) * rule_.per_vertex];
    int& chosen = choice_count_[vertex];
    if (chosen == 0) choosers_.push_back(vertex);
    if (chosen == rule_.per_vertex && key <= best[chosen - 1].key) continue;
    chosen += chosen < rule_.per_vertex;
    int place = chosen - 1;
    for (; place > 0 && best[place - 1].key < key; --place) best[place] = best[place - 1];
    best[place] = {key, reduced, edge};
    if (chosen < rule_.per_vertex) continue;
    entry_[vertex] = net_.is_single ? best[chosen - 1].key : std::min(best[chosen - 1].key, 0.0);
  }
}

void CoreSelector::scan_listed(std::span<const Available> edges) {
  for (const auto [weight, edge, u, v] : edges) {
    const double reduced = factor_ * weight - price_[u] - price_[v];
    if (reduced > std::min(entry_[u], entry_[v]) && !is_marked(edge)) offer(edge, weight);
  }
}

inline void CoreSelector::offer(int edge, double weight) {
  const int u = net_.tail[edge], v = net_.head[edge];
  const double reduced = less_prices(factor_ * weight, u, v);
  // An edge of no weight is of no use unless it meets a demand.
  const bool is_useful = (weight > 0) | (demand_[u] + demand_[v] > 0);
  if (is_useful & (reduced > std::min(entry_[u], entry_[v]))) consider(edge, reduced);
}

void CoreSelector::scan_scenario(Control& control) {
  if (stage_ % 16 == 0 || net_.edge_count > kEdgesPerCheck) control.check();
  demand_ = net_.demand(stage_);
  if (!net_.listed.empty()) return scan_listed(net_.listed[stage_ - 1]);
  const int edge_count = net_.edge_count;
  int next_check = kEdgesPerCheck;
  const auto consider_passed = [&](int first, uint64_t passed) {
    const int word = first / 64, bit = first % 64;
    passed &= ~(marks_[word] >> bit | marks_[word + 1] << 1 << (63 - bit));
    for (; passed; passed &= passed - 1) {
      const int edge = first + std::countr_zero(passed);
      offer(edge, weights_[edge]);
    }
    if (first >= next_check) {
      control.check();
      next_check = first + kEdgesPerCheck;
    }
  };
  for (const Run& run : net_.runs) {
    if (price_[run.tail] == kInfinity) continue;
    for (int offset = 0; offset < run.length; offset += kBatch) {
      const int first = run.first + offset, head = run.head + offset;
      // Whole vectors are quicker, so read on past the run where there is more to read.
      const int count = std::min(kBatch, run.length - offset);
      const int padded = std::min((count + kLanes - 1) / kLanes * kLanes, edge_count - first);
      const uint64_t passed = screen_run(padded, weights_ + first, factor_, price_[run.tail],
                                         entry_[run.tail], &price_[head], &entry_[head]);
      consider_passed(first, passed & ~uint64_t{0} >> (kBatch - count));
    }
  }
  const int scattered = net_.runs.empty() ? edge_count : 0;
  for (int first = 0; first < scattered; first += kBatch) {
    consider_passed(
        first, screen_edges(std::min(kBatch, scattered - first), weights_ + first, factor_,
                            &net_.tail[first], &net_.head[first], price_.data(), entry_.data()));
  }
}

void CoreSelector::scan_first_stage(const Relaxation& lp) {
  for (int edge : lp.open_edges) {
    const double reduced = first_stage_reduced(lp, edge);
    open_reduced_.push_back(reduced);
    const double least = std::min(entry_[net_.tail[edge]], entry_[net_.head[edge]]);
    if (reduced > least && !is_marked(edge)) consider(edge, reduced);
  }
}

// They come last, so that their part of the excess is added to the largest reduced weight's.
void CoreSelector::add_shortfalls(std::vector<Column>& core) {
  const double* demand = net_.demand(stage_);
  for (int v : net_.penalised) {
    const double reduced = -factor_ * net_.penalty[v] - price_[v];
    if (demand[v] == 0 || !(reduced > -rule_.staying * unit_ * scale_[v])) continue;
    excess_[v] += demand[v] * std::max(reduced, 0.0);
    if (!is_marked(net_.edge_count + v)) core.push_back(column(net_.edge_count + v, reduced, 0));
  }
}

void CoreSelector::admit(std::vector<Column>& core) {
  for (int v : choosers_) {
    const Choice* best = &choices_[size_t(v) * rule_.per_vertex];
    found_.missed += std::max(0.0, best[0].reduced) / 2;
    for (const Choice& choice : std::span(best, std::exchange(choice_count_[v], 0))) {
      if (is_marked(choice.edge)) continue;
      mark(choice.edge);
      core.push_back(column(choice.edge, choice.reduced, 0));
    }
  }
  choosers_.clear();
}

}  // namespace edgehedge

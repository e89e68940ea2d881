#include "matching_lp/core_selector.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "matching_lp/gathers.hpp"
#include "runtime/simd.hpp"

namespace edgehedge {
namespace {

constexpr float kEnoughSpares = 2;
constexpr int kCachedVertices = 16384;  // about as many as the arrays by vertex keep in the cache
constexpr int kBatch = 64;
constexpr int kLanes = 8;
constexpr int kAhead = 512;  // weights that are fetched before they are needed
constexpr int kEdgesPerCheck = 1 << 16;
// Ties are broken at random within this part of the margin; otherwise all vertices would choose
// the same few neighbours.
constexpr double kJitter = 0.05;

// Bit i: whether edge i of the batch is above its ends' bars together. An unavailable edge or a
// closed end makes a side −∞, +∞ or NaN, and so fails.
EDGEHEDGE_VECTORISED uint64_t screen_run(int count, const double* weight, double factor,
                                         double tail_bar, const double* bar) {
  uint64_t passed = 0;
#pragma omp simd reduction(| : passed)
  for (int64_t i = 0; i < count; ++i)
    passed |= uint64_t(factor * weight[i] - bar[i] > tail_bar) << i;
  return passed;
}

EDGEHEDGE_VECTORISED void close_full(int count, const double* price, const int* least,
                                     const double* capacity, double* __restrict closed) {
#pragma omp simd
  for (int v = 0; v < count; ++v) {
    const double open = price[v];
    closed[v] = least[v] >= capacity[v] ? kInfinity : open;
  }
}

// The allowance outweighs the rounding of a screen, so that none hides an edge that matters.
EDGEHEDGE_INLINE double bar_of(double price, double entry) {
  return price * (price > 0 ? 1 - 0x1p-50 : 1 + 0x1p-50) + entry * (entry > 0 ? 0.499 : 0.5);
}

// A vertex that has enough unused edges takes only better ones than their mean.
EDGEHEDGE_VECTORISED void find_entries(int count, const Spares* spares, const double* price,
                                       const double* excess, const float* scale, double unit,
                                       double margin, double per_excess, double* __restrict entry,
                                       double* __restrict bar) {
#pragma omp simd
  for (int v = 0; v < count; ++v) {
    const float held = spares[v].count;
    const double mean = unit * (spares[v].total / (held > 1 ? held : 1));
    const double usual = margin * scale[v], most = per_excess * excess[v];
    const double raised = mean < most ? mean : most;
    entry[v] = (held >= kEnoughSpares) & (raised > usual) ? raised : usual;
    bar[v] = bar_of(price[v], entry[v]);
  }
}

double unit_hash(uint32_t key) {
  key = (key ^ (key >> 15)) * 0x2c1b3c6dU;
  key = (key ^ (key >> 12)) * 0x297a2d39U;
  return double(key ^ (key >> 15)) * 0x1p-32;
}

}  // namespace

CoreSelector::CoreSelector(const Network& net)
    : net_(net),
      price_(net.vertex_count + 1),
      excess_(net.vertex_count + 1),
      entry_(net.vertex_count),
      bar_(net.vertex_count + kLanes),
      choice_count_(net.vertex_count),
      marks_(net.tail.size() / 64 + 2) {}

CoreSelector::Found CoreSelector::renew(Relaxation& lp, int stage, const PricingRule& rule,
                                        const double* piece_price, std::vector<double>& later_gain,
                                        Control& control) {
  rule_ = rule;
  stage_ = stage;
  later_gain_ = later_gain.data();
  Stage& state = lp.stages[stage];
  begin(lp, piece_price);
  const bool is_plain = stage > 0 && net_.is_single && net_.penalised.empty();
  is_plain ? price_awake<true>(lp, state.awake) : price_awake<false>(lp, state.awake);
  if (rule.per_vertex > 0) {
    review_core(state);
    set_entries();
    stage == 0 ? scan_first_stage(lp) : scan_scenario(control);
    admit(state.awake);
  }
  stage == 0 ? add_fixed(lp, state.awake) : add_shortfalls(lp, state.awake);
  std::fill(marks_.begin() + (rule.per_vertex > 0 ? 0 : net_.edge_count / 64), marks_.end(), 0);
  return found_;
}

void CoreSelector::begin(const Relaxation& lp, const double* piece_price) {
  const int n = net_.vertex_count;
  const auto pieces = lp.cuts->pieces_of(stage_);
  index_.build(pieces, net_, piece_price);
  piece_price_.assign(piece_price, piece_price + pieces.size());
  for (double& price : piece_price_) price /= net_.share[stage_];
  weights_ = net_.weights(stage_);
  factor_ = lp.stages[stage_].factor;
  unit_ = lp.scale->unit;
  per_unit_ = 1 / unit_;
  scale_ = lp.scale->relative.data();
  salt_ = (lp.rounds * 0x9e3779b9U) ^ (uint32_t(stage_) * 0x85ebca6bU);
  found_ = {};
  open_reduced_.clear(), row_price_.clear();
  choices_.resize(std::max(choices_.size(), size_t(n) * rule_.per_vertex));
  std::ranges::fill(excess_, 0.0);
  const double* price = lp.stages[stage_].price.data();
  if (stage_ == 0) {
    for (int v = 0; v < n; ++v) price_[v] = lp.most[v] == 0 ? kInfinity : price[v];
    return;
  }
  close_full(n, price, lp.least.data(), net_.capacity(stage_), price_.data());
  if (net_.is_single || !net_.has_demands || pieces.empty()) return;
  row_price_ = price_;
  for (int v = 0; v < n; ++v) {
    index_.for_each_listing(member::of_demand(v),
                            [&](int piece) { price_[v] -= piece_price_[piece]; });
  }
}

inline double CoreSelector::less_prices(double weight, int edge, int u, int v) const {
  double reduced = factor_ * weight - price_[u] - price_[v];
  index_.for_each_holding(edge, u, v, [&](int piece) { reduced -= piece_price_[piece]; });
  return reduced;
}

inline double CoreSelector::less_first_stage_prices(const Relaxation& lp, double reduced,
                                                    int edge) const {
  if (!net_.is_single) reduced -= later_gain_[edge];
  for (size_t k = 0; k < net_.limits.size(); ++k) {
    reduced -= lp.limit_prices[k] * net_.limits[k].coefficient[edge];
  }
  return reduced;
}

// Where a vertex has one edge at most, half of the largest reduced weight at each covers them all.
inline void CoreSelector::cover(int u, int v, double reduced) {
  const double half = reduced / 2, one = excess_[u], other = excess_[v];
  excess_[u] = one > half ? one : half;
  excess_[v] = other > half ? other : half;
}

inline void CoreSelector::count(int edge, int u, int v, double reduced) {
  if (net_.is_single) {
    cover(u, v, reduced);
  } else if (reduced > 0) {
    excess_[u] += reduced;
    if (stage_ > 0) later_gain_[edge] += net_.share[stage_] * reduced;
  }
}

// With limits that are not constants, compilers clamp without branching.
inline float CoreSelector::narrowed(double reduced) const {
  const double scaled = reduced * per_unit_, raised = scaled > -widest_ ? scaled : -widest_;
  return float(raised < widest_ ? raised : widest_);
}

// `kPlain`: a scenario in which every column is an edge, and every vertex has one at most.
// The sleepers add nothing to the bound: their ceilings are negative.
template <bool kPlain>
void CoreSelector::price_awake(const Relaxation& lp, std::vector<Column>& awake) {
  if (stage_ == 0 && !lp.fixed_edges.empty()) {
    std::erase_if(awake, [&](const Column& column) { return lp.is_fixed(column.edge); });
  }
  const bool has_links = !kPlain && !net_.is_single && stage_ > 0;
  double used_gain = 0;
  for (Column& column : awake) {
    double reduced = less_prices(column.weight, column.edge, column.tail, column.head);
    if (!kPlain && stage_ == 0) reduced = less_first_stage_prices(lp, reduced, column.edge);
    column.reduced = narrowed(reduced);
    if (!(reduced > -kInfinity)) {  // an end is closed
      column.use = 0;
    } else if (!kPlain && net_.is_shortfall(column.edge)) {
      mark(column.edge);
      used_gain += column.use * reduced;
    } else {
      kPlain ? cover(column.tail, column.head, reduced)
             : count(column.edge, column.tail, column.head, reduced);
      // The row x + y ≤ 1 takes a positive reduced weight as its price, and is full.
      used_gain += has_links && reduced > 0 ? reduced : column.use * reduced;
    }
  }
  found_.used_gain = used_gain;
}

// Far columns leave, and the others are marked, so that the scan passes them by.
void CoreSelector::review_core(Stage& state) {
  spares_.assign(net_.vertex_count + 1, {});
  const float margin = float(-rule_.staying / 2);
  const auto stays_unused = [&](const auto& column, float reduced) {
    const int u = column.tail, v = column.head;
    const bool is_near = reduced > margin * (scale_[u] + scale_[v]);
    const Spares one{is_near * reduced, float(is_near)};
    for (int end : {u, v}) spares_[end].total += one.total, spares_[end].count += one.count;
    return is_near;
  };
  size_t kept = 0;
  for (const Sleeper sleeper : state.asleep) {
    mark(sleeper.edge);
    state.asleep[kept] = sleeper;
    kept += stays_unused(sleeper, sleeper.ceiling);
  }
  state.asleep.resize(kept);
  std::erase_if(state.awake, [&](const Column& column) {
    mark(column.edge);
    return column.use == 0 && !stays_unused(column, column.reduced);
  });
}

inline void CoreSelector::set_entry(int vertex, double entry) {
  entry_[vertex] = entry;
  bar_[vertex] = bar_of(price_[vertex], entry);
}

void CoreSelector::set_entries() {
  find_entries(net_.vertex_count, spares_.data(), price_.data(), excess_.data(), scale_, unit_,
               -rule_.entering * unit_, net_.is_single ? 2 : 0, entry_.data(), bar_.data());
}

void CoreSelector::consider(const Available& edge, double reduced) {
  count(edge.edge, edge.tail, edge.head, reduced);
  const double jitter = kJitter * unit_ * rule_.entering * unit_hash(uint32_t(edge.edge) ^ salt_);
  for (int vertex : {edge.tail, edge.head}) {
    // key ≤ reduced, so an entry is at most twice the excess, and hides no edge that it lacks.
    const double key = reduced - jitter * scale_[vertex];
    if (!(key > entry_[vertex])) continue;
    Choice* best = &choices_[size_t(vertex) * rule_.per_vertex];
    int& chosen = choice_count_[vertex];
    if (chosen == 0) choosers_.push_back(vertex);
    if (chosen == rule_.per_vertex && key <= best[chosen - 1].key) continue;
    chosen += chosen < rule_.per_vertex;
    int place = chosen - 1;
    for (; place > 0 && best[place - 1].key < key; --place) best[place] = best[place - 1];
    best[place] = {key, reduced, edge.weight, edge.edge, edge.tail ^ edge.head ^ vertex};
    if (chosen < rule_.per_vertex) continue;
    set_entry(vertex, net_.is_single ? best[chosen - 1].key : std::min(best[chosen - 1].key, 0.0));
  }
}

// What `offer` may read of the vertex. Fetching for a whole batch lets the cache misses overlap.
inline void CoreSelector::fetch(int v) const {
  for (const std::vector<double>* array : {&price_, &entry_, &excess_})
    EDGEHEDGE_PREFETCH(&(*array)[v]);
  EDGEHEDGE_PREFETCH(&choices_[size_t(v) * rule_.per_vertex]);
  EDGEHEDGE_PREFETCH(&choice_count_[v]);
  EDGEHEDGE_PREFETCH(&scale_[v]);
}

void CoreSelector::scan_listed(std::span<const Available> edges) {
  for (const Available& edge : edges) {
    const bool passes = factor_ * edge.weight - bar_[edge.head] > bar_[edge.tail];
    if (passes && !is_marked(edge.edge)) offer(edge);
  }
}

// An edge of no weight is of no use unless it meets a demand.
inline void CoreSelector::offer(const Available& edge) {
  const int u = edge.tail, v = edge.head;
  const double reduced = less_prices(edge.weight, edge.edge, u, v);
  const bool is_useful = edge.weight > 0 || (net_.has_demands && demand_[u] + demand_[v] > 0);
  if (is_useful & (reduced > std::min(entry_[u], entry_[v]))) consider(edge, reduced);
}

void CoreSelector::scan_scenario(Control& control) {
  if (stage_ % 16 == 0 || net_.edge_count > kEdgesPerCheck) control.check();
  demand_ = net_.demand(stage_);
  if (!net_.listed.empty()) return scan_listed(net_.listed[stage_ - 1]);
  const int edge_count = net_.edge_count;
  const double* const end = net_.later.data() + net_.later.size();
  int next_check = kEdgesPerCheck;
  const auto unmarked = [&](int first, int count, uint64_t passed) {
    const double* batch = weights_ + first;
    if (end - batch > kAhead + kBatch) prefetch(batch + kAhead, batch + kAhead + count);
    if (first >= next_check) {
      control.check();
      next_check = first + kEdgesPerCheck;
    }
    const unsigned word = unsigned(first) / 64, bit = unsigned(first) % 64;
    return passed & ~(marks_[word] >> bit | marks_[word + 1] << 1 << (63 - bit));
  };
  for (const Run& run : net_.runs) {
    if (price_[run.tail] == kInfinity) continue;
    for (int offset = 0; offset < run.length; offset += kBatch) {
      const int first = run.first + offset, head = run.head + offset;
      // Whole vectors are quicker, so read on past the run where there is more to read.
      const int count = std::min(kBatch, run.length - offset);
      const int whole = std::min((count + kLanes - 1) / kLanes * kLanes, edge_count - first);
      uint64_t passed = screen_run(whole, weights_ + first, factor_, bar_[run.tail], &bar_[head]);
      passed = unmarked(first, count, passed & ~uint64_t{0} >> (kBatch - count));
      for (; passed; passed &= passed - 1) {
        const int i = std::countr_zero(passed);
        offer({weights_[first + i], first + i, run.tail, head + i});
      }
    }
  }
  const int scattered = net_.runs.empty() ? edge_count : 0;
  for (int first = 0; first < scattered; first += kBatch) {
    const EdgeBatch batch{std::min(kBatch, scattered - first), net_.is_star[first / kBatch],
                          &net_.tail[first], &net_.head[first], weights_ + first};
    if (batch.is_star && price_[batch.tail[0]] == kInfinity) continue;
    uint64_t passed = unmarked(first, batch.count, screen_edges(batch, factor_, bar_.data()));
    for (uint64_t rest = net_.vertex_count > kCachedVertices ? passed : 0; rest; rest &= rest - 1) {
      const int i = std::countr_zero(rest);
      fetch(batch.tail[i]), fetch(batch.head[i]);
    }
    for (; passed; passed &= passed - 1) {
      const int i = std::countr_zero(passed);
      offer({batch.weight[i], first + i, batch.tail[i], batch.head[i]});
    }
  }
}

void CoreSelector::scan_first_stage(const Relaxation& lp) {
  open_reduced_.reserve(lp.open_edges.size());
  for (int edge : lp.open_edges) {
    const int u = net_.tail[edge], v = net_.head[edge];
    const double reduced =
        less_first_stage_prices(lp, less_prices(weights_[edge], edge, u, v), edge);
    open_reduced_.push_back(reduced);
    if (reduced > std::min(entry_[u], entry_[v]) && !is_marked(edge)) {
      consider({weights_[edge], edge, u, v}, reduced);
    }
  }
}

// No open edge can add to the excess at a fixed one, unless edges are summed.
void CoreSelector::add_fixed(const Relaxation& lp, std::vector<Column>& awake) {
  for (int edge : lp.fixed_edges) {
    const Column& column = awake.emplace_back(lp.column(0, edge, 0, 1));
    const double reduced = less_first_stage_prices(
        lp, less_prices(column.weight, column.edge, column.tail, column.head), edge);
    excess_[column.tail] += reduced;
    found_.used_gain += reduced;
  }
}

// They come last, so that their part of the excess is added to the largest reduced weight's.
void CoreSelector::add_shortfalls(const Relaxation& lp, std::vector<Column>& awake) {
  const double* demand = net_.demand(stage_);
  for (int v : net_.penalised) {
    const double reduced = -factor_ * net_.penalty[v] - price_[v];
    if (demand[v] == 0 || !(reduced > -rule_.staying * unit_ * scale_[v])) continue;
    excess_[v] += demand[v] * std::max(reduced, 0.0);
    const int column = net_.edge_count + v;
    if (!is_marked(column)) awake.push_back(lp.column(stage_, column, narrowed(reduced)));
  }
}

void CoreSelector::admit(std::vector<Column>& awake) {
  if (net_.vertex_count > kCachedVertices) {  // in order, the sweeps find one end in the cache
    choosers_.clear();
    for (int v = 0; v < net_.vertex_count; ++v) {
      if (choice_count_[v] > 0) choosers_.push_back(v);
    }
  }
  for (int v : choosers_) {
    const Choice* best = &choices_[size_t(v) * rule_.per_vertex];
    found_.missed += std::max(0.0, best[0].reduced) / 2;
    for (const Choice& choice : std::span(best, std::exchange(choice_count_[v], 0))) {
      if (is_marked(choice.edge)) continue;
      mark(choice.edge);
      const auto [tail, head] = std::minmax(v, choice.other_end);
      awake.push_back({choice.edge, tail, head, narrowed(choice.reduced), 0, choice.weight});
    }
  }
  choosers_.clear();
}

}  // namespace edgehedge

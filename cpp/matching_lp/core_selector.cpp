#include "matching_lp/core_selector.hpp"

#include <algorithm>
#include <bit>

#include "runtime/simd.hpp"

namespace edgehedge {
namespace {

constexpr int kBatch = 64;
constexpr int kLanes = 8;
constexpr int kEdgesPerCheck = 1 << 16;
// Ties are broken at random within this part of the margin; otherwise all vertices would choose
// the same few neighbours.
constexpr double kJitter = 0.01;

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

CoreSelector::CoreSelector(const Relaxation& lp, const PricingRule& rule, Control& control)
    : lp_(lp),
      net_(*lp.network),
      rule_(rule),
      control_(control),
      price_(net_.vertex_count + kLanes),
      entry_(net_.vertex_count + kLanes),
      excess_(net_.vertex_count),
      choices_(size_t(net_.vertex_count) * rule.per_vertex),
      in_core_(net_.tail.size() / 64 + 1) {}

void CoreSelector::begin(int stage, std::span<const StagePiece> pieces) {
  index_.build(pieces, net_.vertex_count);
  piece_price_.clear();
  for (const StagePiece& piece : pieces) {
    piece_price_.push_back(lp_.cuts[piece.cut].price / net_.share[stage]);
  }
  weights_ = net_.weights(stage);
  factor_ = net_.factor[stage];
  salt_ = (lp_.rounds * 0x9e3779b9U) ^ (uint32_t(stage) * 0x85ebca6bU);
  for (int v = 0; v < net_.vertex_count; ++v) {
    const bool closed = lp_.is_closed(stage, v);
    price_[v] = closed ? kInfinity : lp_.stages[stage].price[v];
    entry_[v] = -rule_.margin * rule_.scale[v];
    excess_[v] = 0;
    std::fill_n(&choices_[size_t(v) * rule_.per_vertex], rule_.per_vertex, Choice{entry_[v], -1});
  }
  used_.clear();
  for (const Column& column : lp_.stages[stage].core) {
    if (column.use <= 0 || lp_.is_closed(stage, net_.tail[column.edge]) ||
        lp_.is_closed(stage, net_.head[column.edge])) {
      continue;
    }
    used_.push_back(column);
    in_core_[column.edge / 64] |= uint64_t{1} << (column.edge % 64);
  }
}

double CoreSelector::reduced_weight(int edge) const {
  const int u = net_.tail[edge], v = net_.head[edge];
  double reduced = factor_ * weights_[edge] - price_[u] - price_[v];
  index_.for_each_holding(u, v, [&](int piece) { reduced -= piece_price_[piece]; });
  return reduced;
}

void CoreSelector::consider(int edge, double reduced) {
  const int u = net_.tail[edge], v = net_.head[edge];
  excess_[u] = std::max(excess_[u], reduced);
  excess_[v] = std::max(excess_[v], reduced);
  if (in_core_[edge / 64] >> (edge % 64) & 1) return;
  const double jitter = kJitter * rule_.margin * unit_hash(uint32_t(edge) ^ salt_);
  for (int vertex : {u, v}) {
    // key ≤ reduced ≤ excess, so `entry_` never hides an edge that would raise the excess.
    const double key = reduced - jitter * rule_.scale[vertex];
    if (!(key > entry_[vertex])) continue;
    Choice* best = &choices_[size_t(vertex) * rule_.per_vertex];
    int place = rule_.per_vertex - 1;
    for (; place > 0 && best[place - 1].key < key; --place) best[place] = best[place - 1];
    best[place] = {key, edge};
    entry_[vertex] = best[rule_.per_vertex - 1].key;
  }
}

void CoreSelector::scan_scenario(int stage, std::span<const StagePiece> pieces) {
  begin(stage, pieces);
  const int edge_count = int(net_.tail.size());
  int next_check = 0;
  const auto consider_passed = [&](int first, uint64_t passed) {
    for (; passed; passed &= passed - 1) {
      const int edge = first + std::countr_zero(passed);
      // An edge of no weight is of no use unless it covers a required vertex.
      if (weights_[edge] <= 0 && net_.price_floor[net_.tail[edge]] == 0 &&
          net_.price_floor[net_.head[edge]] == 0) {
        continue;
      }
      consider(edge, reduced_weight(edge));
    }
    if (first >= next_check) {
      control_.check();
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

std::vector<double> CoreSelector::scan_first_stage(std::span<const StagePiece> pieces) {
  begin(0, pieces);
  std::vector<double> reduced;
  for (int edge : lp_.open_edges) {
    reduced.push_back(reduced_weight(edge));
    consider(edge, reduced.back());
  }
  return reduced;
}

double CoreSelector::renew(std::vector<Column>& core) {
  size_t count = used_.size();
  for (const Choice& choice : choices_) {
    if (choice.edge < 0) continue;
    count += !(in_core_[choice.edge / 64] >> (choice.edge % 64) & 1);
    in_core_[choice.edge / 64] |= uint64_t{1} << (choice.edge % 64);
  }
  core.clear();
  if (core.capacity() > 2 * count) core.shrink_to_fit();
  core.reserve(count);
  auto used = used_.begin();
  for (size_t word = 0; word < in_core_.size(); ++word) {
    for (uint64_t& bits = in_core_[word]; bits; bits &= bits - 1) {
      const int edge = int(64 * word) + std::countr_zero(bits);
      const bool is_used = used != used_.end() && used->edge == edge;
      core.push_back(is_used ? *used++ : Column{edge, factor_ * weights_[edge], 0});
    }
  }
  double gain = 0;
  for (const Column& column : used_) gain += column.use * reduced_weight(column.edge);
  return gain;
}

}  // namespace edgehedge

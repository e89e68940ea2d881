#include "matching_lp/opening.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "runtime/parallel.hpp"
#include "runtime/simd.hpp"

namespace edgehedge {
namespace {

// Some compilers begin a vector maximum here, and not at −∞.
constexpr double kNoEdge = std::numeric_limits<double>::lowest();

// Raises each end's `best` to the weight less the price at the other end.
EDGEHEDGE_INLINE void raise_best(const Available& edge, const double* prices, double* best) {
  best[edge.tail] = std::max(best[edge.tail], edge.weight - prices[edge.head]);
  best[edge.head] = std::max(best[edge.head], edge.weight - prices[edge.tail]);
}

EDGEHEDGE_VECTORISED void find_best(const Network& net, const double* __restrict weights,
                                    const double* __restrict prices, double* __restrict best) {
  for (const Run& run : net.runs) {
    const int first = run.first, length = run.length, tail = run.tail, head = run.head;
    const double *weight = weights + first, *price = prices + head, tail_price = prices[tail];
    double *heads = best + head, most = best[tail];
#pragma omp simd reduction(max : most)
    for (int i = 0; i < length; ++i) {
      const double to_head = weight[i] - tail_price, to_tail = weight[i] - price[i];
      heads[i] = to_head > heads[i] ? to_head : heads[i];
      most = to_tail > most ? to_tail : most;
    }
    best[tail] = most;
  }
}

// 1 for the heads, if no vertex is both a tail and a head. Otherwise all are 0.
std::vector<uint8_t> find_sides(const Network& net) {
  std::vector<uint8_t> side(net.vertex_count);
  for (int edge = 0; edge < net.edge_count; ++edge) side[net.head[edge]] = 1;
  const auto tails = std::span(net.tail).first(net.edge_count);
  if (std::ranges::any_of(tails, [&](int v) { return side[v]; })) std::ranges::fill(side, 0);
  return side;
}

// The part of its way that each side goes. Where a scenario changes what the jobs are worth, every
// worker has some edge far from tight; it is the jobs' prices that should move, and less far.
std::array<double, 2> parts_by_side(std::span<const uint8_t> side, const double* price,
                                    const double* best) {
  double way[2] = {0, 0};
  for (size_t v = 0; v < side.size(); ++v) {
    if (best[v] > kNoEdge)
      way[side[v]] += std::abs(std::max(best[v], std::min(price[v], 0.0)) - price[v]);
  }
  if (!(way[0] > 0 && way[1] > 0 && way[0] + way[1] < kInfinity)) return {0.5, 0.5};
  const double ratio = way[0] / way[1], tails = 1 / (1 + ratio * ratio * ratio * ratio);
  return {tails, 1 - tails};
}

// The side with more vertices must leave some unmatched, and their prices at 0. Lowering it and
// raising the other leaves every edge as it is, and so is a way that the sweeps go very slowly.
// Returns how far the tails rose.
double shift_sides(std::span<const uint8_t> side, const double* best, double* price) {
  int count[2] = {0, 0};
  double least[2] = {kInfinity, kInfinity};
  for (size_t v = 0; v < side.size(); ++v) {
    if (best[v] > kNoEdge) ++count[side[v]], least[side[v]] = std::min(least[side[v]], price[v]);
  }
  if (count[0] == count[1] || count[0] == 0 || count[1] == 0) return 0;
  const bool longer = count[1] > count[0];
  const double shift = least[longer];
  for (size_t v = 0; v < side.size(); ++v) {
    if (best[v] > kNoEdge) price[v] += side[v] == longer ? -shift : shift;
  }
  return longer ? shift : -shift;
}

// A rare event can be worth many times a vertex's mean, and steps of the mean's size would crawl.
std::vector<float> preconditioner_of(const Network& net, std::vector<float> stakes) {
  const size_t n = net.vertex_count;
  std::vector<double> per_mean(n);
  for (int stage = 1; stage < net.stage_count(); ++stage) {
    for (size_t v = 0; v < n; ++v) per_mean[v] += net.share[stage] * stakes[stage * n + v];
  }
  for (double& mean : per_mean) mean = mean > 0 ? 1 / mean : 0;
  for (int stage = 0; stage < net.stage_count(); ++stage) {
    for (size_t v = 0; v < n; ++v) {
      float& stake = stakes[stage * n + v];
      stake = std::max(1.0f, (2 * float(stake * per_mean[v]) + 1) / 3);
    }
  }
  return stakes;
}

}  // namespace

Opening find_opening(const Network& net, std::span<const double> common, int passes,
                     Control& control) {
  const size_t n = net.vertex_count;
  const std::vector<uint8_t> side = find_sides(net);
  std::vector<double> prices(net.stage_count() * n);
  const bool may_shift = !net.has_demands && 2 * size_t(std::ranges::count(side, 1)) == n;
  std::vector<float> stakes(prices.size());
  std::vector<double> shifts(net.stage_count());
  const int workers = worker_count(control, net.stage_count(), double(net.later.size()));
  std::vector<std::vector<double>> scratch(workers);
  parallel_for(control, net.stage_count(), workers, [&](long stage, int worker) {
    double* price = &prices[stage * n];
    std::ranges::copy(common, price);
    const double* demand = net.demand(std::max(1, int(stage)));
    std::vector<double>& best = scratch[worker];
    for (int pass = 0; pass < passes; ++pass) {
      best.assign(n, -kInfinity);
      if (net.runs.empty() || (stage > 0 && !net.listed.empty())) {
        net.for_each_useful(int(stage),
                            [&](const Available& edge) { raise_best(edge, price, best.data()); });
      } else {
        find_best(net, net.weights(int(stage)), price, best.data());
      }
      for (size_t v = 0; v < n && pass == 0 && stage > 0 && !net.has_demands; ++v) {
        stakes[stage * n + v] = float(std::clamp(best[v], 0.0, 1e30));
      }
      const auto parts = pass == 0 ? parts_by_side(side, price, best.data()) : std::array{0.5, 0.5};
      for (size_t v = 0; v < n; ++v) {
        const double floor = demand[v] > 0 ? -net.penalty[v] : 0;
        // With no edge, a scenario's price is its floor, and the first stage's is any.
        const double idle = stage == 0 || floor == -kInfinity ? price[v] : floor;
        price[v] = best[v] <= kNoEdge
                       ? idle
                       : std::max(price[v] + parts[side[v]] * (best[v] - price[v]), floor);
      }
      if (pass == 0 && stage > 0 && may_shift) {
        shifts[stage] = shift_sides(side, best.data(), price);
      }
    }
  });
  const double shift = std::inner_product(shifts.begin(), shifts.end(), net.share.begin(), 0.0);
  for (size_t v = 0; v < n; ++v) prices[v] += side[v] ? -shift : shift;
  return {std::move(prices), preconditioner_of(net, std::move(stakes))};
}

}  // namespace edgehedge

#include "matching_lp/opening.hpp"

#include <algorithm>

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
  for (int edge = 0, count = net.runs.empty() ? net.edge_count : 0; edge < count; ++edge) {
    raise_best({weights[edge], edge, net.tail[edge], net.head[edge]}, prices, best);
  }
}

}  // namespace

std::vector<double> opening_prices(const Network& net, std::span<const double> common, int passes,
                                   Control& control) {
  const size_t n = net.vertex_count;
  std::vector<double> prices(net.stage_count() * n);
  const int workers = worker_count(control, net.stage_count(), double(net.later.size()));
  std::vector<std::vector<double>> scratch(workers);
  parallel_for(control, net.stage_count(), workers, [&](long stage, int worker) {
    double* price = &prices[stage * n];
    std::ranges::copy(common, price);
    const double* demand = net.demand(std::max(1, int(stage)));
    std::vector<double>& best = scratch[worker];
    for (int pass = 0; pass < passes; ++pass) {
      best.assign(n, -kInfinity);
      if (stage == 0 || net.listed.empty()) {
        find_best(net, net.weights(int(stage)), price, best.data());
      } else {
        for (const Available& edge : net.listed[stage - 1]) raise_best(edge, price, best.data());
      }
      for (size_t v = 0; v < n; ++v) {
        const double floor = demand[v] > 0 ? -net.penalty[v] : 0;
        // With no edge, a scenario's price is its floor, and the first stage's is any.
        const double idle = stage == 0 || floor == -kInfinity ? price[v] : floor;
        price[v] = best[v] <= kNoEdge ? idle : std::max((price[v] + best[v]) / 2, floor);
      }
    }
  });
  return prices;
}

}  // namespace edgehedge

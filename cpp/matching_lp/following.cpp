#include "matching_lp/following.hpp"

#include <numeric>
#include <utility>

#include "matching_lp/gathers.hpp"

namespace edgehedge {
namespace {

constexpr double kFaintFactor = 0.01;   // below this factor, price ÷ factor is mostly noise
constexpr double kLeastForSteps = 0.3;  // a scenario that does not count must still be solved

}  // namespace

void Following::load(const Relaxation& lp, double primal_weight) {
  const Network& net = *lp.network;
  const int n = net.vertex_count, stages = net.stage_count();
  scenarios.resize(stages), scales.resize(stages);
  mean_scale.assign(n + 1, 0);
  // The probabilities keep their sum, so a term that all scenarios share would move nothing.
  std::vector<double> common(n);
  const double shares = std::accumulate(net.share.begin(), net.share.end(), 0.0);
  for (int s = 0; s < stages; ++s) {
    const float growth = float(std::sqrt(std::max(lp.stages[s].factor, kLeastForSteps)));
    scales[s].assign(lp.scale->in_stage(s), lp.scale->in_stage(s) + n + 1);
    for (int v = 0; v < n; ++v) {
      mean_scale[v] += float(net.share[s] / shares) * (scales[s][v] *= growth);
      if (s > 0) common[v] += net.share[s] * lp.stages[s].price[v];
    }
  }
  const double per_unit = 1 / lp.scale->unit;
  for (int s = 1; s < stages; ++s) {
    auto& [rate, on_taken, entries, start_load] = scenarios[s];
    rate.assign(n + 1, 0), on_taken.assign(padded(n + 1), 0);
    entries = {}, start_load = 0;
    const double factor = lp.stages[s].factor;
    const double per_factor = factor / (factor * factor + kFaintFactor * kFaintFactor);
    const double *capacity = net.capacity(s), *demand = net.demand(s);
    for (int v = 0; v < n; ++v) {
      if (lp.least[v] >= capacity[v]) continue;
      rate[v] = per_factor * lp.stages[s].price[v];
      start_load += rate[v] * per_unit * (lp.taken[v] - (rate[v] > 0 ? capacity : demand)[v]);
      if (lp.least[v] == lp.most[v]) continue;
      on_taken[v] = float(std::clamp((rate[v] - common[v]) * per_unit, -1e30, 1e30));
      entries.add(1 / (primal_weight * mean_scale[v]), on_taken[v]);
    }
  }
}

void Following::move_factor(Relaxation& lp, int stage, double factor) const {
  const double change = factor - std::exchange(lp.stages[stage].factor, factor);
  const double *demand = lp.network->demand(stage), *rate = scenarios[stage].rate.data();
  std::vector<double>& prices = lp.stages[stage].price;
  for (size_t v = 0; v < prices.size(); ++v) {
    prices[v] = std::max(prices[v] + change * rate[v], demand[v] > 0 ? -kInfinity : 0);
  }
}

}  // namespace edgehedge

#include "steiner/pricer.hpp"

namespace edgehedge::steiner {
namespace {

// Of the step that the response calls for. Scenarios also answer to each other's probabilities,
// through the edges bought now, and whole steps then swing ever wider.
constexpr double kChanceStep = 0.3;
constexpr int kBisections = 60;

// Where the sum is heading. A step from where it is would circle the solution.
double foreseen(const std::vector<Gauge>& now, const std::vector<Gauge>& before, size_t at) {
  return before.empty() ? now[at].value : 2 * now[at].value - before[at].value;
}

}  // namespace

Pricer::Pricer(const Network& network)
    : prices(network.prices),
      rules_(*network.rules),
      sums_{Costs(prices.duals.size()), Costs(prices.chances.size())} {}

void Pricer::step(const std::vector<Gauge>& spent, const std::vector<Gauge>& late,
                  bool is_averaged) {
  for (size_t row = 0; row < spent.size(); ++row) {
    const double excess = foreseen(spent, spent_, row) - rules_.room[row];
    const double next = prices.duals[row] + excess / spent[row].response;
    if (next < rules_.most_dual[row]) prices.duals[row] = std::max(next, 0.0);
  }
  if (!late.empty()) move_chances(late);
  spent_ = spent, late_ = late;
  if (!is_averaged) return;
  ++count_;
  for (size_t row = 0; row < spent.size(); ++row) sums_.duals[row] += prices.duals[row];
  for (size_t s = 0; s < late.size(); ++s) sums_.chances[s] += prices.chances[s];
}

// Scenarios that pay more than some level gain probability, and the others lose it.
void Pricer::move_chances(const std::vector<Gauge>& late) {
  const size_t r = late.size();
  Costs paid(r), steps(r), next(r);
  double low = kInfinity, high = -kInfinity;
  for (size_t s = 0; s < r; ++s) {
    paid[s] = foreseen(late, late_, s), steps[s] = kChanceStep / late[s].response;
    low = std::min(low, paid[s]), high = std::max(high, paid[s]);
  }
  const auto total_at = [&](double level) {
    double total = 0;
    for (size_t s = 0; s < r; ++s) {
      const double moved = prices.chances[s] + steps[s] * (paid[s] - level);
      total += next[s] = std::min(std::max(moved, rules_.least[s]), rules_.most[s]);
    }
    return total;
  };
  for (int count = 0; count < kBisections; ++count) {
    const double level = 0.5 * (low + high);
    (total_at(level) > 1 ? low : high) = level;
  }
  if (total_at(high) <= 1 + r * 0x1p-52) prices.chances = next;  // and not if it has overflowed
}

Prices Pricer::mean() const {
  Prices mean = prices;
  for (size_t row = 0; row < spent_.size(); ++row) mean.duals[row] = sums_.duals[row] / count_;
  for (size_t s = 0; s < late_.size(); ++s) mean.chances[s] = sums_.chances[s] / count_;
  return mean;
}

}  // namespace edgehedge::steiner

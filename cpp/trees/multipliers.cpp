#include "trees/multipliers.hpp"

#include "trees/sum.hpp"

namespace edgehedge::trees {

// Boldness of a dual, against that of the prices: few candidates respond to it at a time.
constexpr double kDualReach = 4;

Duals::Duals(Limits limits, std::span<const double> start)
    : value(start.begin(), start.end()), limits_(std::move(limits)), direction_(value.size()) {
  for (size_t limit = 0; limit < limits_.count(); ++limit) {
    double largest = 0, squares = 0;
    for (double cost : limits_.row(limit)) largest = std::max(largest, std::abs(cost));
    for (double cost : limits_.row(limit)) squares += (cost / largest) * (cost / largest);
    norms_.push_back(largest > 0 ? largest * std::sqrt(squares / kDualReach) : kInfinity);
  }
}

double Duals::apply(std::span<double> weights) const {
  UpperSum worth;
  for (size_t limit = 0; limit < limits_.count(); ++limit) {
    const auto costs = limits_.row(limit);
    for (size_t edge = 0; edge < costs.size(); ++edge) weights[edge] -= value[limit] * costs[edge];
    worth += value[limit] * limits_.room[limit];
  }
  return worth.total();
}

double Duals::aim(std::span<const double> chosen, double deflection) {
  double rate = 0;
  for (size_t limit = 0; limit < limits_.count(); ++limit) {
    const auto costs = limits_.row(limit);
    const double spare =
        limits_.room[limit] - std::inner_product(costs.begin(), costs.end(), chosen.begin(), 0.0);
    double& direction = direction_[limit];
    direction = deflection * direction + spare / norms_[limit];
    if (value[limit] == 0) direction = std::min(direction, 0.0);
    rate += direction * direction;
  }
  return rate;
}

void Duals::move(double length) {
  for (size_t limit = 0; limit < value.size(); ++limit) {
    value[limit] = std::max(0.0, value[limit] - length / norms_[limit] * direction_[limit]);
  }
}

Probabilities::Probabilities(std::span<const double> start, std::span<const double> least,
                             std::span<const double> most, std::span<const double> settled)
    : value(start.begin(), start.end()),
      settled(settled.begin(), settled.end()),
      least_(least.begin(), least.end()),
      most_(most.begin(), most.end()),
      direction_(value.size()) {
  Sum total;
  for (double probability : value) total += probability;
  total_ = total.total();
}

double Probabilities::aim(std::span<const double> slopes, double deflection, double norm,
                          double length) {
  double mean = 0, rate = 0;
  for (size_t s = 0; s < value.size(); ++s) mean += value[s] * slopes[s] / total_;
  for (size_t s = 0; s < value.size(); ++s) {
    direction_[s] = deflection * direction_[s] + (slopes[s] - mean);
  }
  norm_ = norm;
  const std::vector<double> next = moved(length);
  for (size_t s = 0; s < value.size(); ++s) rate += direction_[s] * (value[s] - next[s]);
  return std::max(rate, 0.0) / length;
}

// The nearest allowed probabilities to those after the step: all shifted alike, and then clamped.
std::vector<double> Probabilities::moved(double length) const {
  const size_t size = value.size();
  std::vector<double> next(size);
  std::vector<std::pair<double, int>> kinks;  // a shift, and the change there in how many are free
  double missing = total_;
  for (size_t s = 0; s < size; ++s) {
    next[s] = value[s] - (length / norm_) * (direction_[s] / norm_);
    if (!std::isfinite(next[s])) return value;
    kinks.insert(kinks.end(), {{least_[s] - next[s], 1}, {most_[s] - next[s], -1}});
    missing -= least_[s];
  }
  std::ranges::sort(kinks);
  double shift = kinks[0].first;
  for (int free = 0; const auto& [kink, change] : kinks) {
    if (free > 0 && free * (kink - shift) >= missing) {
      shift += missing / free;
      break;
    }
    missing -= free * (kink - shift);
    shift = kink;
    free += change;
  }
  Sum surplus;
  surplus += -total_;
  for (size_t s = 0; s < size; ++s) {
    surplus += next[s] = std::clamp(next[s] + shift, least_[s], most_[s]);
  }
  // Rounding must not change the sum, which multiplies every scenario's total.
  double left = surplus.total();
  for (size_t s = 0; s < size && left != 0; ++s) {
    const double mended = std::clamp(next[s] - left, least_[s], most_[s]);
    left -= std::exchange(next[s], mended) - mended;
  }
  return next;
}

}  // namespace edgehedge::trees

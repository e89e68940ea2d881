#include "program/sketch.hpp"

#include <cmath>
#include <tuple>

namespace edgehedge::program {
namespace {

constexpr double kUrgent = 1e200;  // stands for the cost of a lower limit that must hold
constexpr double kSlight = 1e-9;

// Keeping the commitments on an edge, or adding to it.
struct Use {
  int edge;
  bool keeps;
  double weight, guide;
};

class Sketcher {
 public:
  Sketcher(const Problem& p, size_t scenario) : p_(p), scenario_(scenario), sums_(p.rows.size()) {}

  void take(std::span<const Entry> rows, double amount) { count(rows, amount, sums_); }

  // How many units, up to `most`, break no firm limit; and keep gaining, unless `weight` is ∞.
  double room(std::span<const Entry> rows, double weight, double most) const {
    for (const auto [row, value] : rows) {
      double lower = p_.rows.lower.at(row, scenario_), upper = p_.rows.upper.at(row, scenario_);
      double under = p_.rows.under[row], over = p_.rows.over[row], sum = sums_[row];
      if (value < 0)
        std::tie(lower, upper, under, over, sum) = std::tuple{-upper, -lower, over, under, -sum};
      const double size = std::abs(value), fitting = std::floor((upper - sum) / size + kSlight);
      if (sum < lower - kSlight && weight < kInfinity) {
        weight += std::min(under, kUrgent) * std::min(size, lower - sum);
        most = std::min(most, std::max(1.0, std::floor((lower - sum) / size)));
      }
      if (fitting >= 1 || over == kInfinity) {
        most = std::min(most, fitting);
      } else {
        weight -= over * size;
      }
    }
    return weight > 0 ? std::max(most, 0.0) : 0;
  }

 private:
  const Problem& p_;
  size_t scenario_;
  std::vector<double> sums_;
};

}  // namespace

void sketch(const Problem& p, const Point& guide, size_t scenario,
            std::span<const double> committed, std::span<int64_t> kept, std::span<int64_t> added) {
  Sketcher sums(p, scenario);
  std::vector<Use> uses;
  for (int e = 0; e < int(p.edges()); ++e) {
    if (committed[e] > 0 && p.can_cancel(e)) {
      uses.push_back({e, true, -p.refund[e], guide.kept.at(e, scenario)});
    } else {
      sums.take(p.held[e], double(kept[e] = int64_t(committed[e])));
    }
    const double later = p.later.at(e, scenario);
    if (later > -kInfinity) uses.push_back({e, false, later, guide.added.at(e, scenario)});
  }
  const auto take = [&](const Use& use, double weight, double most) {
    const int e = use.edge;
    const auto rows = use.keeps ? p.held[e] : p.added[e];
    most = std::min(most, p.units[e] - double(kept[e] + added[e]));
    if (use.keeps) most = std::min(most, committed[e] - double(kept[e]));
    const double amount = most > 0 ? sums.room(rows, weight, most) : 0;
    if (amount > 0) sums.take(rows, amount), (use.keeps ? kept : added)[e] += int64_t(amount);
  };
  std::ranges::stable_sort(uses, std::greater{}, &Use::guide);
  for (const Use& use : uses) take(use, kInfinity, std::round(use.guide));
  for (const Use& use : uses) take(use, use.weight, use.guide > 0.05 ? 1 : 0);
  std::ranges::stable_sort(uses, std::greater{}, &Use::weight);
  for (const Use& use : uses) take(use, use.weight, kInfinity);
}

}  // namespace edgehedge::program

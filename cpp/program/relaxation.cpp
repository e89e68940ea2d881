#include "program/relaxation.hpp"

#include <cmath>
#include <utility>

namespace edgehedge::program {
namespace {

// Restart when the residual has fallen to the first share of what it was; or to the second, and
// then rises; or when the epoch is the third share of all steps (Applegate and others, 2021).
constexpr double kSufficient = 0.2, kNecessary = 0.8, kLongest = 0.36;
constexpr double kMostChange = 4;     // of the primal weight, at one restart
constexpr double kWeightRange = 1e6;  // around its first value; without a plan it would run away
// The commitments take long steps, and their own rows short ones, since those rows seldom bind.
// A commitment that can be cancelled is moved mostly by what the scenarios keep of it.
constexpr double kLight = 0.1;

double mass_of(std::span<const Entry> entries) {
  double mass = 0;
  for (const Entry& entry : entries) mass += std::abs(entry.value);
  return mass;
}

void add_mass(std::span<const Entry> entries, std::vector<double>& masses) {
  for (const Entry& entry : entries) masses[entry.row] += std::abs(entry.value);
}

}  // namespace

Relaxation::Relaxation(Problem problem, Settings settings, double weight)
    : primal_weight(weight), p_(std::move(problem)), settings_(settings), first_weight_(weight) {
  const size_t m = p_.edges(), quads = p_.quads;
  const bool has_fees = std::ranges::any_of(p_.refund, [](double r) { return r > -kInfinity; });
  found_ = {std::vector<double>(m), std::vector<double>(p_.first_rows.size()),
            Lanes(has_fees ? m : 0, quads), Lanes(m, quads), Lanes(p_.rows.size(), quads)};
  current_ = anchor_ = before_ = found_;
  sums_ = found_.prices, scratch_ = Lanes(1, quads);
  first_sums_ = found_.first_prices;
  shared_sums_ = mean_prices_ = std::vector<double>(p_.rows.size());
  p_.least.assign(m, 0), p_.most = p_.units;
  p_.factors = Lanes(1, quads), p_.gains = p_.later;
  for (size_t e = 0; e < m; ++e) {
    const double first = kLight * mass_of(p_.first[e]), held = std::max(mass_of(p_.held[e]), 1.0);
    first_mass_.push_back(p_.can_cancel(e) ? std::max(first, kLight * held) : first + held);
    held_mass_.push_back(held), added_mass_.push_back(std::max(mass_of(p_.added[e]), 1.0));
  }
}

void Relaxation::set_goal(std::span<const double> probabilities) {
  for (size_t s = 0; s < p_.scenarios; ++s)
    p_.factors.at(0, s) = probabilities[s] / p_.shares.at(0, s);
  for (size_t q = 0; q < p_.quads; ++q) {
    const Quad factors = p_.factors[0][q];
    for (size_t e = 0; e < p_.edges(); ++e) {
      const Quad later = p_.later[e][q];
      p_.gains[e][q] = later > -kInfinity ? factors * later : later;
    }
  }
  is_stale_ = true, best_.value = kInfinity;
}

void Relaxation::set_ranges(std::span<const double> least, std::span<const double> most) {
  p_.least.assign(least.begin(), least.end()), p_.most.assign(most.begin(), most.end());
  is_stale_ = true, best_.value = kInfinity;
}

double Relaxation::run(int steps, double cutoff, double share, Control& control) {
  const double whole =
      double(p_.quads * (p_.added.entries.size() + 2 * p_.edges() + p_.rows.size()));
  double work = 0;
  if (std::exchange(is_stale_, false)) {
    fit_point();
    find_bound(p_, found_, last_);
    best_ = last_, steps_ = 0, estimate_ = -kInfinity, work += 3 * whole;
    restart();
  }
  for (; steps > 0 && best_.value > cutoff; steps -= settings_.check_steps) {
    control.check();
    take_steps(settings_.check_steps);
    find_bound(p_, found_, last_);
    if (last_.value < best_.value) best_ = last_;
    work += settings_.check_steps * work_per_step_ + 2 * whole;
    const Distance moved = distance(before_);
    const double residual = std::sqrt(primal_weight * moved.primal + moved.dual / primal_weight);
    const std::vector<double> totals = totals_of(p_, found_);
    estimate_ = 0;
    for (size_t s = 0; s < p_.scenarios; ++s)
      estimate_ += p_.shares.at(0, s) * p_.factors.at(0, s) * totals[s];
    if (is_time_to_restart(residual) || sleepers_matter()) {
      reweigh();
      restart();
    }
    if (std::abs(best_.value - estimate_) <= share * (best_.value - cutoff)) break;
  }
  return work;
}

// Into the ranges, and the caps on the prices.
void Relaxation::fit_point() {
  for (size_t e = 0; e < p_.edges(); ++e) {
    const double committed = found_.committed[e] =
        std::clamp(found_.committed[e], p_.least[e], p_.most[e]);
    for (size_t q = 0; q < p_.quads && p_.can_cancel(e); ++q) {
      found_.kept[e][q] = smaller(found_.kept[e][q], each(committed));
    }
  }
  for (size_t row = 0; row < p_.first_rows.size(); ++row) {
    const auto& rows = p_.first_rows;
    const double least = rows.lower[row] > -kInfinity ? -rows.under[row] : 0;
    const double most = rows.upper[row] < kInfinity ? rows.over[row] : 0;
    found_.first_prices[row] = std::clamp(found_.first_prices[row], least, most);
  }
  for (size_t row = 0; row < p_.rows.size(); ++row) {
    for (size_t q = 0; q < p_.quads; ++q) {
      const auto& rows = p_.rows;
      const Quad factors = p_.factors[0][q], none = each(0);
      const Quad least =
          rows.lower[row][q] > -kInfinity ? -price_cap(rows.under[row], factors) : none;
      const Quad most = rows.upper[row][q] < kInfinity ? price_cap(rows.over[row], factors) : none;
      found_.prices[row][q] = larger(smaller(found_.prices[row][q], most), least);
    }
  }
}

bool Relaxation::is_time_to_restart(double residual) {
  const double before = std::exchange(last_residual_, residual);
  if (first_residual_ == kInfinity) first_residual_ = residual;
  return residual <= kSufficient * first_residual_ ||
         (residual <= kNecessary * first_residual_ && residual > before) ||
         double(epoch_steps_) >= kLongest * double(steps_);
}

// Whether most of the bound's distance from the estimate is the sleeping columns' doing.
bool Relaxation::sleepers_matter() const {
  double gain = 0;
  for (size_t e = 0; e < p_.edges(); ++e) {
    if (!is_committing_[e]) gain += p_.most[e] * std::max(last_.advantages[e], 0.0);
    if (!is_adding_[e])
      gain += p_.units[e] * std::max(last_.later_gains[e], 0.0) / double(p_.scenarios);
  }
  return gain > 0.5 * std::abs(last_.value - estimate_);
}

void Relaxation::reweigh() {
  const Distance moved = distance(anchor_);
  if (const double both = moved.primal + moved.dual; both == 0 || !std::isfinite(both)) return;
  const double ratio = std::sqrt(moved.dual / moved.primal) / primal_weight;
  primal_weight *= std::clamp(std::pow(ratio, settings_.smoothing), 1 / kMostChange, kMostChange);
  primal_weight =
      std::clamp(primal_weight, first_weight_ / kWeightRange, first_weight_ * kWeightRange);
}

void Relaxation::restart() {
  choose_columns();
  copy_awake(found_, current_), copy_awake(found_, anchor_);
  for (size_t row = 0; row < p_.rows.size(); ++row) {
    Quad mean = each(0);
    for (size_t q = 0; q < p_.quads; ++q) mean += p_.shares[0][q] * found_.prices[row][q];
    mean_prices_[row] = total(mean);
  }
  epoch_steps_ = 0, first_residual_ = last_residual_ = kInfinity;
}

// The step sizes are Pock and Chambolle's (2011), for the columns that can move.
void Relaxation::choose_columns() {
  commitments_.clear(), additions_.clear();
  is_committing_.assign(p_.edges(), false), is_adding_.assign(p_.edges(), false);
  first_row_mass_.assign(p_.first_rows.size(), 0), row_mass_.assign(p_.rows.size(), 0);
  const double margin = has_begun_ ? -settings_.reach : -kInfinity;
  size_t entries = 2 * p_.rows.size(), scalars = 0;
  for (size_t e = 0; e < p_.edges(); ++e) {
    if (p_.most[e] > 0 && (found_.committed[e] > 0 || last_.advantages[e] >= margin)) {
      commitments_.push_back(int(e)), is_committing_[e] = true;
      if (p_.least[e] < p_.most[e]) add_mass(p_.first[e], first_row_mass_);
      if (p_.least[e] < p_.most[e] || p_.can_cancel(e)) add_mass(p_.held[e], row_mass_);
      (p_.can_cancel(e) ? entries : scalars) += p_.held[e].size() + 4;
    }
    Quad used = each(0);
    for (size_t q = 0; q < p_.quads; ++q) used += found_.added[e][q];
    const bool has_room = p_.can_cancel(e) || p_.least[e] < p_.units[e];
    if (total(used) > 0 || (has_room && last_.later_gains[e] > margin)) {
      additions_.push_back(int(e)), is_adding_[e] = true;
      add_mass(p_.added[e], row_mass_);
      entries += p_.added[e].size() + 1;
    }
  }
  for (auto* masses : {&first_row_mass_, &row_mass_}) {
    for (double& mass : *masses) mass = std::max(mass, 1.0);
  }
  for (double& mass : first_row_mass_) mass /= kLight;
  work_per_step_ = double(p_.quads * entries + scalars), has_begun_ = true;
}

void Relaxation::copy_awake(const Point& from, Point& to) const {
  to.committed = from.committed, to.first_prices = from.first_prices, to.prices = from.prices;
  for (const int e : additions_) std::copy_n(from.added[e], p_.quads, to.added[e]);
  for (const int e : commitments_) {
    if (p_.can_cancel(e)) std::copy_n(from.kept[e], p_.quads, to.kept[e]);
  }
}

EDGEHEDGE_VECTORISED Relaxation::Distance Relaxation::distance(const Point& from) const {
  const auto squares = [&](const Lanes& a, const Lanes& b, size_t item) {
    Quad sum = each(0);
    for (size_t q = 0; q < p_.quads; ++q) {
      const Quad apart = a[item][q] - b[item][q];
      sum += p_.shares[0][q] * apart * apart;
    }
    return total(sum);
  };
  Distance found;
  for (const int e : commitments_) {
    found.primal += first_mass_[e] * std::pow(found_.committed[e] - from.committed[e], 2);
    if (p_.can_cancel(e)) found.primal += held_mass_[e] * squares(found_.kept, from.kept, e);
  }
  for (const int e : additions_)
    found.primal += added_mass_[e] * squares(found_.added, from.added, e);
  for (size_t row = 0; row < p_.rows.size(); ++row) {
    found.dual += row_mass_[row] * squares(found_.prices, from.prices, row);
  }
  for (size_t row = 0; row < p_.first_rows.size(); ++row) {
    found.dual +=
        first_row_mass_[row] * std::pow(found_.first_prices[row] - from.first_prices[row], 2);
  }
  return found;
}

}  // namespace edgehedge::program

#include "trees/pricing.hpp"

#include <tuple>

#include "runtime/simd.hpp"
#include "trees/contested.hpp"
#include "trees/thresholds.hpp"

namespace edgehedge::trees {

namespace {

constexpr double kDeflection = 0.7;  // how much of the last direction is kept
constexpr double kRecent = 0.1;      // the weight of the latest trees in `usage`
// Steps grow after a better bound, and shrink after kPatience steps without one.
constexpr double kGrowth = 1.1, kShrinkage = 0.7;
constexpr int kPatience = 3;

constexpr double kForce = 100;  // of a trial, in gaps for each scenario
// Boldness of the probabilities, against that of the prices.
constexpr double kProbabilityReach = 3;

}  // namespace

Pricing::Pricing(const Minor& minor, std::span<const double> prices, std::span<const double> shares,
                 Duals duals, Probabilities probabilities, Control& control)
    : cells_{std::vector<Cells::Row>(minor.scenarios), minor.size()},
      orders_(minor.scenarios),
      trees_(minor.scenarios),
      fixed_prices_(prices.size()),
      duals_(std::move(duals)),
      probabilities_(std::move(probabilities)),
      net_(minor.now),
      usage_(minor.size()),
      if_taken_(minor.size(), kInfinity),
      if_dropped_(minor.size(), kInfinity) {
  const size_t size = minor.size();
  minor.each_scenario<Contested>(control, [&](long scenario, Contested& contested) {
    auto& candidates = cells_.rows[scenario].candidates;
    // Under rules, what a price is worth changes; so none can be fixed.
    if (!has_rules() && contested.build(minor[scenario], &fixed_prices_[scenario * size])) {
      candidates = contested.candidates;
      orders_[scenario] = EdgeOrder(contested.graph());
    } else {
      candidates.resize(size);
      std::iota(candidates.begin(), candidates.end(), 0);
      orders_[scenario] = EdgeOrder(minor[scenario]);
    }
  });
  for (long scenario = 0; scenario < minor.scenarios; ++scenario) {
    control.check();
    Cells::Row& row = cells_.rows[scenario];
    row.first = cells_.size;
    row.share = shares[scenario];
    price_.resize(cells_.size += row.candidates.size());
    cells_.each(row,
                [&](size_t cell, size_t edge) { price_[cell] = prices[scenario * size + edge]; });
    if (row.candidates.size() == size) continue;
    for (size_t edge = 0; edge < size; ++edge) {
      net_[edge] -= fixed_prices_[scenario * size + edge];
      constant_ += fixed_prices_[scenario * size + edge];
    }
  }
  weigh();
  for (size_t edge = 0; edge < size; ++edge) {
    if (per_share_[edge] == 0 && net_[edge] > 0) {  // contested nowhere, so simply worth taking
      constant_ += net_[edge];
      usage_[edge] = 1;
    }
  }
  balance();
  keep();
}

void Pricing::weigh() {
  per_share_.assign(net_.size(), 0);
  for (size_t s = 0; s < scenarios(); ++s) {
    const double share = probabilities_.value[s] * cells_.rows[s].share;
    cells_.each(cells_.rows[s], [&](size_t, size_t edge) { per_share_[edge] += share; });
  }
  for (double& sum : per_share_) sum = sum > 0 ? 1 / sum : 0;
}

// Run after every move, so that rounding errors never pile up in the sums. A correction may be far
// larger than the prices that it leaves, so its own rounding is added to the bound.
EDGEHEDGE_VECTORISED void Pricing::balance() {
  std::vector<double> sums = net_;
  const double room_worth = duals_.apply(sums);
  double *missing = sums.data(), *price = price_.data();
  for (size_t s = 0; s < scenarios(); ++s) {
    const double probability = probabilities_.value[s];
    cells_.each(cells_.rows[s],
                [=](size_t cell, size_t edge) { missing[edge] -= probability * price[cell]; });
  }
  double corrected = 0;
#pragma omp simd reduction(+ : corrected)
  for (size_t edge = 0; edge < sums.size(); ++edge) {
    corrected += std::abs(missing[edge] *= per_share_[edge]);
  }
  extra_ = room_worth + kRounding * corrected;
  for (const Cells::Row& row : cells_.rows) {
    const double share = row.share;
    cells_.each(row, [=](size_t cell, size_t edge) { price[cell] += share * missing[edge]; });
  }
}

void Pricing::keep() {
  best_.extra = extra_;
  best_.prices = price_;
  best_.duals = duals_.value;
  best_.probabilities = probabilities_.value;
}

void Pricing::go_back() {
  price_ = best_.prices;
  extra_ = best_.extra;
  if (!has_rules()) return;
  duals_.value = best_.duals;
  probabilities_.value = best_.probabilities;
  weigh();
  balance();
}

// The bound at the present prices. body(scenario, scratch) weighs one scenario's tree.
template <class Scratch, class Body>
double Pricing::evaluate(Control& control, Body&& body) {
  struct Both : Scratch {
    Ranking ranking;
  };
  const long count = scenarios();
  each_scenario<Both>(count, 2 * price_.size() / count, control, [&](long s, Both& scratch) {
    orders_[s].reprice(price_.data() + cells_.rows[s].first, scratch.ranking);
    trees_[s] = body(s, scratch);
  });
  UpperSum sum = constant_;
  sum += extra_;
  for (long s = 0; s < count; ++s) {
    sum += probabilities_.value[s] * trees_[s];
    sum += probabilities_.value[s] * probabilities_.settled[s];
  }
  if (sum.total() < bound_ && std::isfinite(sum.total())) {
    bound_ = sum.total();
    keep();
  }
  return sum.total();
}

void Pricing::record_usage(const std::vector<double>& chosen, double recent) {
  const double weight = std::max(recent, 1.0 / ++evaluations_);
  for (size_t edge = 0; edge < usage_.size(); ++edge) {
    if (per_share_[edge] > 0) usage_[edge] += weight * (chosen[edge] - usage_[edge]);
  }
}

void Pricing::average(int sweeps, double widest, double enough, Control& control) {
  if (!averaging_) {
    go_back();
    direction_.clear();
    averaging_.emplace(cells_, std::clamp(widest, 1e-290, 1e290));
    last_bound_ = kInfinity;
  }
  Averaging& averaging = *averaging_;
  for (int sweep = 0; sweep < sweeps && std::isfinite(extra_); ++sweep) {
    const double bound = evaluate<ThresholdFinder>(control, [&](long s, ThresholdFinder& finder) {
      const size_t first = cells_.rows[s].first;
      return finder.find(orders_[s], averaging.threshold.data() + first,
                         averaging.witness.data() + first, first, cells_.size);
    });
    if (bound_ <= enough || !std::isfinite(bound)) return;
    if (bound > std::exchange(last_bound_, bound)) averaging.brake();
    averaging.observe(cells_, probabilities_.value, price_.data());
    constexpr double kSafe = 1 - 1e-12;
    for (size_t edge = 0; edge < net_.size(); ++edge) {
      const double above = averaging.above[edge], below = averaging.below[edge];
      if_taken_[edge] = std::min(if_taken_[edge], bound - kSafe * below);
      if_dropped_[edge] = std::min(if_dropped_[edge], bound - kSafe * above);
    }
    averaging.move(cells_, probabilities_.value, per_share_, widest, price_.data());
    balance();
  }
}

// A move of the probabilities disturbs each candidate's prices by their spread: that is its norm.
double Pricing::aim_probabilities(const std::vector<double>& chosen, double excess) {
  std::vector<double> slopes(scenarios()), mean(net_.size());
  for (const Cells::Row& row : cells_.rows) {
    cells_.each(row, [&](size_t cell, size_t edge) { mean[edge] += price_[cell] / scenarios(); });
  }
  double spread = 0;
  for (size_t s = 0; s < scenarios(); ++s) {
    const double* price = &price_[cells_.rows[s].first];
    slopes[s] = probabilities_.settled[s] + trees_[s];
    for (size_t edge = 0; edge < mean.size(); ++edge) {
      slopes[s] -= price[edge] * chosen[edge];
      const double deviation = (price[edge] - mean[edge]) / excess;
      spread += deviation * deviation;
    }
  }
  const double norm = excess * std::sqrt((1 + spread / scenarios()) / kProbabilityReach);
  return probabilities_.aim(slopes, kDeflection, norm, length_ > 0 ? length_ : excess);
}

// Turns the direction by the scenarios' disagreement, and returns how quickly the bound is
// expected to fall along it: 0 if they all chose alike.
EDGEHEDGE_VECTORISED double Pricing::turn(const std::vector<float>& used,
                                          std::vector<double>& chosen) {
  const size_t size = net_.size();
  chosen.assign(size, 0);
  std::vector<double> sums(2 * size);
  double *mean = chosen.data(), *direction = direction_.data(), *squares = sums.data(),
         *disagreements = squares + size;
  const float* is_used = used.data();
  for (size_t s = 0; s < scenarios(); ++s) {
    const double share = probabilities_.value[s] * cells_.rows[s].share;
    cells_.each(cells_.rows[s],
                [=](size_t cell, size_t edge) { mean[edge] += share * is_used[cell]; });
  }
  for (size_t edge = 0; edge < size; ++edge) mean[edge] *= per_share_[edge];
  for (size_t s = 0; s < scenarios(); ++s) {
    const double share = probabilities_.value[s] * cells_.rows[s].share;
    cells_.each(cells_.rows[s], [=](size_t cell, size_t edge) {
      const double slope = is_used[cell] - mean[edge];
      direction[cell] = kDeflection * direction[cell] + slope;
      squares[edge] += share * direction[cell] * direction[cell];
      disagreements[edge] += share * slope * slope;
    });
  }
  const double disagreement = std::accumulate(disagreements, disagreements + size, 0.0);
  if (disagreement < 1e-20 && !has_rules()) return 0;
  return std::max(std::accumulate(squares, squares + size, 0.0), disagreement);
}

void Pricing::advance() {
  double *price = price_.data(), *direction = direction_.data();
  for (const Cells::Row& row : cells_.rows) {
    const double length = length_ * row.share;
    cells_.each(row, [=](size_t cell, size_t) { price[cell] -= length * direction[cell]; });
  }
  duals_.move(length_);
  if (!probabilities_.are_fixed()) {
    probabilities_.move(length_);
    weigh();
  }
  balance();
}

void Pricing::descend(int steps, double target, double slowest, double enough, Control& control) {
  std::vector<float> used(cells_.size);
  std::vector<double> chosen;
  if (direction_.empty()) {
    go_back();
    evaluations_ = 0;
  }
  direction_.resize(cells_.size);
  averaging_.reset();
  for (int step = 0; step < steps && bound_ > enough && std::isfinite(extra_); ++step) {
    const double before = bound_;
    const double bound = evaluate<TreeScratch>(control, [&](long s, TreeScratch& scratch) {
      return heaviest_tree(orders_[s], scratch, used.data() + cells_.rows[s].first);
    });
    if (bound_ < before) {
      pace_ = std::min(1.0, pace_ * kGrowth);
      stalled_ = 0;
    } else if (++stalled_ % kPatience == 0) {
      pace_ *= kShrinkage;
    }
    pace_ = std::max(pace_, slowest);
    const double excess = bound - target;
    if (!(excess > 0 && excess < kInfinity)) return;
    double rate = turn(used, chosen) + duals_.aim(chosen, kDeflection);
    if (!probabilities_.are_fixed()) rate += aim_probabilities(chosen, excess);
    if (rate < 1e-20) return record_usage(chosen, 1);  // no price has a reason to move
    record_usage(chosen, kRecent);
    length_ = pace_ * excess / rate;
    advance();
  }
}

// A large bonus or penalty forces the choice, and is taken off the bound again.
double Pricing::trial(int edge, bool take, int sweeps, double widest, Control& control) {
  if (per_share_[edge] == 0) return bound_;
  const auto saved = std::tuple(best_, bound_, net_, if_taken_, if_dropped_);
  const double push = kForce * widest * scenarios(), bonus = take ? push : 0;
  go_back();
  net_[edge] += take ? push : -push;
  balance();
  keep();
  const double enough = std::exchange(bound_, kInfinity) - widest + bonus;
  averaging_.reset();
  average(sweeps, widest, enough, control);
  const double bound = bound_ - bonus;
  std::tie(best_, bound_, net_, if_taken_, if_dropped_) = saved;
  averaging_.reset();
  return bound;
}

std::vector<double> Pricing::prices() const {
  std::vector<double> all = fixed_prices_;
  for (size_t s = 0; s < scenarios(); ++s) {
    double* row = all.data() + s * net_.size();
    cells_.each(cells_.rows[s], [&](size_t cell, size_t edge) { row[edge] = best_.prices[cell]; });
  }
  return all;
}

}  // namespace edgehedge::trees

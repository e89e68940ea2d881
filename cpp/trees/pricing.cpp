#include "trees/pricing.hpp"

#include "trees/priced_tree.hpp"
#include "trees/thresholds.hpp"

namespace edgehedge::trees {

namespace {

constexpr double kDamping = 0.5;     // of averaging, as all candidates move at once
constexpr double kDeflection = 0.7;  // how much of the last direction is kept
constexpr double kRecent = 0.1;      // the weight of the latest trees in `usage`
// Steps grow after a better bound, and shrink after kPatience steps without one.
constexpr double kGrowth = 1.1, kShrinkage = 0.7;
constexpr int kPatience = 3;

}  // namespace

template <class Visit>
void Pricing::each_cell(Visit&& visit) const {
  size_t cell = 0;
  for (size_t scenario = 0; scenario < scenarios_.size(); ++scenario) {
    const double share = shares_[scenario];
    for (int edge : scenarios_[scenario].candidates) visit(cell++, edge, share);
  }
}

Pricing::Pricing(const Minor& minor, std::span<const double> prices, std::span<const double> shares,
                 Control& control)
    : scenarios_(minor.scenarios),
      first_cell_(1, 0),
      shares_(shares.begin(), shares.end()),
      fixed_prices_(prices.size()),
      net_(minor.now),
      per_share_(minor.size()),
      usage_(minor.size()),
      if_taken_(minor.size(), kInfinity),
      if_dropped_(minor.size(), kInfinity) {
  const size_t size = minor.size();
  minor.each_scenario<Contested::Scratch>(control, [&](long scenario, auto& scratch) {
    scenarios_[scenario].build(minor[scenario], fixed_prices_.data() + scenario * size, scratch);
  });
  for (long scenario = 0; scenario < minor.scenarios; ++scenario) {
    control.check();
    for (int edge : scenarios_[scenario].candidates) {
      price_.push_back(prices[scenario * size + edge]);
      per_share_[edge] += shares[scenario];
    }
    first_cell_.push_back(price_.size());
    for (size_t edge = 0; edge < size; ++edge) {
      net_[edge] -= fixed_prices_[scenario * size + edge];
      constant_ += fixed_prices_[scenario * size + edge];
    }
  }
  for (size_t edge = 0; edge < size; ++edge) {
    if (per_share_[edge] > 0) {
      per_share_[edge] = 1 / per_share_[edge];
    } else if (net_[edge] > 0) {  // contested nowhere, so simply worth taking
      constant_ += net_[edge];
      usage_[edge] = 1;
    }
  }
  balance();
  best_price_ = price_;
}

// Run after every move, so that rounding errors never pile up in the sums.
void Pricing::balance() {
  std::vector<double> missing = net_;
  each_cell([&](size_t cell, int edge, double) { missing[edge] -= price_[cell]; });
  for (size_t edge = 0; edge < missing.size(); ++edge) missing[edge] *= per_share_[edge];
  each_cell([&](size_t cell, int edge, double share) { price_[cell] += share * missing[edge]; });
}

// The bound at the present prices. body(graph, first cell, scratch) weighs one scenario's tree.
template <class Scratch, class Body>
double Pricing::evaluate(Control& control, Body&& body) {
  const long count = scenarios_.size();
  std::vector<double> weights(count);
  each_scenario<Scratch>(count, 2 * price_.size() / count, control, [&](long s, Scratch& scratch) {
    weights[s] = body(scenarios_[s].graph(), first_cell_[s], scratch).total();
  });
  UpperSum sum = constant_;
  for (double weight : weights) sum += weight;
  if (sum.total() < bound_) {
    bound_ = sum.total();
    best_price_ = price_;
  }
  return sum.total();
}

void Pricing::record_usage(const std::vector<double>& chosen) {
  const double weight = std::max(kRecent, 1.0 / ++evaluations_);
  for (size_t edge = 0; edge < usage_.size(); ++edge) {
    if (per_share_[edge] > 0) usage_[edge] += weight * (chosen[edge] - usage_[edge]);
  }
}

void Pricing::average(int sweeps, double widest, double enough, Control& control) {
  const size_t size = net_.size();
  std::vector<double> threshold(price_.size()), above, below;
  price_ = best_price_;
  direction_.clear();
  for (int sweep = 0; sweep < sweeps && bound_ > enough; ++sweep) {
    const double bound =
        evaluate<ThresholdFinder>(control, [&](Scenario graph, size_t cell, auto& finder) {
          finder.find(graph, price_.data() + cell, threshold.data() + cell);
          UpperSum weight;
          for (double term : finder.tree_weights()) weight += term;
          return weight;
        });
    above.assign(size, 0);
    below.assign(size, 0);
    each_cell([&](size_t cell, int edge, double) {
      const double margin = price_[cell] - threshold[cell];
      above[edge] += std::max(margin, 0.0);
      below[edge] += std::max(-margin, 0.0);
      price_[cell] -= kDamping * std::clamp(margin, -widest, widest);
    });
    constexpr double kSafe = 1 - 1e-12;
    for (size_t edge = 0; edge < size; ++edge) {
      if_taken_[edge] = std::min(if_taken_[edge], bound - kSafe * below[edge]);
      if_dropped_[edge] = std::min(if_dropped_[edge], bound - kSafe * above[edge]);
    }
    balance();
  }
  best_price_ = price_;
}

void Pricing::descend(int steps, double target, double enough, Control& control) {
  std::vector<uint8_t> used(price_.size());
  std::vector<double> chosen;
  if (direction_.empty()) price_ = best_price_;
  direction_.resize(price_.size());
  for (int step = 0; step < steps && bound_ > enough; ++step) {
    const double before = bound_;
    const double bound =
        evaluate<KruskalScratch>(control, [&](Scenario graph, size_t cell, auto& scratch) {
          UpperSum weight;
          scratch.sets.reset(graph.vertices());
          heaviest_first(graph, price_.data() + cell, scratch.ranking, [&](OwnEdge edge, int name) {
            const bool joined = scratch.sets.join(edge.ends);
            if (joined) weight += edge.weight;
            if (name != kOwn) used[cell + name] = joined;
          });
          return weight;
        });
    if (bound_ < before) {
      pace_ = std::min(1.0, pace_ * kGrowth);
      stalled_ = 0;
    } else if (++stalled_ % kPatience == 0) {
      pace_ *= kShrinkage;
    }

    chosen.assign(net_.size(), 0);
    each_cell([&](size_t cell, int edge, double share) { chosen[edge] += share * used[cell]; });
    for (size_t edge = 0; edge < chosen.size(); ++edge) chosen[edge] *= per_share_[edge];
    record_usage(chosen);
    double norm = 0, disagreement = 0;
    each_cell([&](size_t cell, int edge, double share) {
      const double slope = used[cell] - chosen[edge];
      direction_[cell] = kDeflection * direction_[cell] + slope;
      norm += share * direction_[cell] * direction_[cell];
      disagreement += share * slope * slope;
    });
    if (disagreement < 1e-20) {  // all scenarios chose one first stage, which is thus the best
      evaluations_ = 0;
      return record_usage(chosen);
    }
    const double length = pace_ * std::max(bound - target, 0.0) / std::max(norm, disagreement);
    each_cell(
        [&](size_t cell, int, double share) { price_[cell] -= length * share * direction_[cell]; });
    balance();
  }
}

std::vector<double> Pricing::prices() const {
  std::vector<double> all = fixed_prices_;
  for (size_t scenario = 0, cell = 0; scenario < scenarios_.size(); ++scenario) {
    for (int edge : scenarios_[scenario].candidates) {
      all[scenario * net_.size() + edge] = best_price_[cell++];
    }
  }
  return all;
}

}  // namespace edgehedge::trees

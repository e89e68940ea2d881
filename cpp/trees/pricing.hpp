// The priced bound: each scenario chooses candidates freely, at prices that add up to their
// first-stage weights. Any such prices give a bound; the two moves here look for better ones.
#pragma once

#include <optional>

#include "trees/averaging.hpp"
#include "trees/edge_order.hpp"
#include "trees/minor.hpp"
#include "trees/multipliers.hpp"
#include "trees/sum.hpp"

namespace edgehedge::trees {

class Pricing {
 public:
  // `prices` has a finite row per scenario, and need not add up. A scenario takes its share of
  // every change, which must be positive. No candidate may weigh -inf. Each scenario's prices and
  // tree count times its probability.
  Pricing(const Minor& minor, std::span<const double> prices, std::span<const double> shares,
          Duals duals, Probabilities probabilities, Control& control);

  // Evens out, over the scenarios, each candidate's margin above its threshold, counting no
  // margin as more than `widest`. It is quick, and leaves margins that decide candidates,
  // but it can stall, and it moves no duals or probabilities. Stops at a bound of `enough`.
  void average(int sweeps, double widest, double enough, Control& control);

  // Deflected subgradient steps, of Polyak's length for a bound of `target`. While they fail, they
  // shrink, down to the share `slowest` of that.
  void descend(int steps, double target, double slowest, double enough, Control& control);

  // An estimate of the bound if one candidate is decided, down to `widest` below the present one.
  double trial(int edge, bool take, int sweeps, double widest, Control& control);

  // The least bound so far, rounding errors included, and the prices to go on from.
  double bound() const { return bound_; }
  std::vector<double> prices() const;
  const std::vector<double>& duals() const { return best_.duals; }
  const std::vector<double>& probabilities() const { return best_.probabilities; }
  size_t scenarios() const { return orders_.size(); }

  // By candidate: how often the scenarios have chosen it lately, from 0 to 1, and bounds on the
  // plans that take it and that drop it. Only `average` tightens those two.
  const std::vector<double>& usage() const { return usage_; }
  const std::vector<double>& if_taken() const { return if_taken_; }
  const std::vector<double>& if_dropped() const { return if_dropped_; }

 private:
  struct Point {
    std::vector<double> prices, duals, probabilities;
    double extra = 0;
  };

  template <class Scratch, class Body>
  double evaluate(Control& control, Body&& body);
  bool has_rules() const { return !duals_.value.empty() || !probabilities_.are_fixed(); }
  double turn(const std::vector<float>& used, std::vector<double>& chosen);
  void advance();
  void weigh();
  void balance();
  void keep();
  void go_back();
  void record_usage(const std::vector<double>& chosen, double recent);
  double aim_probabilities(const std::vector<double>& chosen, double excess);

  Cells cells_;
  std::vector<EdgeOrder> orders_;
  std::vector<double> trees_;         // their weights, at the last evaluation
  std::vector<double> fixed_prices_;  // a row per scenario, 0 where contested
  UpperSum constant_;
  Duals duals_;
  Probabilities probabilities_;
  Point best_;

  std::vector<double> price_, direction_;  // by cell
  std::optional<Averaging> averaging_;
  // By candidate: what its cells' prices must add up to before the duals, and 1 / the sum of
  // their shares times their probabilities.
  std::vector<double> net_, per_share_;
  std::vector<double> usage_, if_taken_, if_dropped_;

  double bound_ = kInfinity, pace_ = 1, length_ = 0, last_bound_ = 0;
  int evaluations_ = 0, stalled_ = 0;
  // What the room is worth, and the rounding of the prices. It is not finite once they overflow.
  double extra_ = 0;
};

}  // namespace edgehedge::trees

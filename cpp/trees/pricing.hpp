// The priced bound: each scenario chooses candidates freely, at prices that add up to their
// first-stage weights. Any such prices give a bound; the two moves here look for better ones.
#pragma once

#include "trees/contested.hpp"
#include "trees/minor.hpp"
#include "trees/sum.hpp"

namespace edgehedge::trees {

class Pricing {
 public:
  // `prices` has a finite row per scenario, and need not add up. A scenario takes its positive
  // share of every change. No candidate may weigh -inf.
  Pricing(const Minor& minor, std::span<const double> prices, std::span<const double> shares,
          Control& control);

  // Evens out, over the scenarios, each candidate's margin above its threshold, counting no
  // margin as more than `widest`. Quick at first, and it leaves margins that decide candidates,
  // but it stalls short of the best bound. Stops at a bound of `enough`.
  void average(int sweeps, double widest, double enough, Control& control);

  // Deflected subgradient steps, of Polyak's length for a bound of `target`.
  void descend(int steps, double target, double enough, Control& control);

  // The least bound so far, rounding errors included, and the prices to go on from.
  double bound() const { return bound_; }
  std::vector<double> prices() const;
  size_t scenarios() const { return scenarios_.size(); }

  // By candidate: how often the scenarios have chosen it lately, from 0 to 1, and bounds on the
  // plans that take it and that drop it. Only `average` tightens those two.
  const std::vector<double>& usage() const { return usage_; }
  const std::vector<double>& if_taken() const { return if_taken_; }
  const std::vector<double>& if_dropped() const { return if_dropped_; }

 private:
  // A cell is a contested candidate in one scenario. Calls visit(cell, candidate, share).
  template <class Visit>
  void each_cell(Visit&& visit) const;
  template <class Scratch, class Body>
  double evaluate(Control& control, Body&& body);
  void balance();
  void record_usage(const std::vector<double>& chosen);

  std::vector<Contested> scenarios_;
  std::vector<size_t> first_cell_;
  std::vector<double> shares_;
  std::vector<double> fixed_prices_;  // a row per scenario, 0 where contested
  UpperSum constant_;

  std::vector<double> price_, best_price_, direction_;  // by cell
  // By candidate: what its cells' prices must add up to, and 1 / the sum of their shares.
  std::vector<double> net_, per_share_;
  std::vector<double> usage_, if_taken_, if_dropped_;

  double bound_ = kInfinity, pace_ = 1;
  int evaluations_ = 0, stalled_ = 0;
};

}  // namespace edgehedge::trees

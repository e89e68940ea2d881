// Moves the prices of the rules within a round of sweeps, by projected steps up the dual.
#pragma once

#include "steiner/network.hpp"

namespace edgehedge::steiner {

// A sum over the point that a price answers to, and how fast that sum falls as the price rises.
struct Gauge {
  double value = 0, response = 0;
};

class Pricer {
 public:
  explicit Pricer(const Network& network);

  // `spent` has each limit's sum, and `late` what each scenario pays later, if there is risk.
  void step(const std::vector<Gauge>& spent, const std::vector<Gauge>& late, bool is_averaged);
  Prices mean() const;

  Prices prices;

 private:
  void move_chances(const std::vector<Gauge>& late);

  const Rules& rules_;
  std::vector<Gauge> spent_, late_;  // at the step before
  Prices sums_;
  int count_ = 0;
};

}  // namespace edgehedge::steiner

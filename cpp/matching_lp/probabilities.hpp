// Keeps the scenarios' probabilities within their limits, and summing to 1.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "matching_lp/network.hpp"
#include "runtime/sum.hpp"

namespace edgehedge {

// Lowers each stage's factor by step × level and clamps it, at the level that makes them sum to 1.
// That is the nearest point in the norm of the steps. `level` comes in as a guess.
inline void project_factors(const Network& net, const std::vector<double>& step,
                            std::vector<double>& factor, double& level) {
  constexpr int kMostTrials = 200;
  const auto at = [&](int stage) { return factor[stage] - step[stage] * level; };
  const auto clamped = [&](int s) {
    return std::clamp(at(s), net.least_factor[s], net.most_factor[s]);
  };
  double below = kInfinity, above = -kInfinity;
  for (int s = 1; s < net.stage_count(); ++s) {
    below = std::min(below, (factor[s] - net.most_factor[s]) / step[s]);
    above = std::max(above, (factor[s] - net.least_factor[s]) / step[s]);
  }
  // The sum is piecewise linear in the level: Newton's method, within a bracket.
  for (int trial = 0; trial < kMostTrials; ++trial) {
    if (!(level > below && level < above)) level = below / 2 + above / 2;
    double excess = -1, slope = 0;
    for (int s = 1; s < net.stage_count(); ++s) {
      excess += net.share[s] * clamped(s);
      if (clamped(s) == at(s)) slope += net.share[s] * step[s];
    }
    if (std::abs(excess) < 1e-14 || level <= below || level >= above) break;
    (excess > 0 ? below : above) = level;
    if (slope > 0) level += excess / slope;
  }
  for (int s = 1; s < net.stage_count(); ++s) factor[s] = clamped(s);
}

// Removes what rounding left of the sum's error, on which the bound rests.
inline void normalise_factors(const Network& net, std::vector<double>& factor) {
  Sum excess;
  excess += -1;
  for (int s = 1; s < net.stage_count(); ++s) excess += net.share[s] * factor[s];
  for (int s = 1; s < net.stage_count(); ++s) {
    const double wanted = factor[s] - excess.total() / net.share[s];
    const double moved = std::clamp(wanted, net.least_factor[s], net.most_factor[s]);
    excess += net.share[s] * (moved - factor[s]);
    factor[s] = moved;
  }
}

}  // namespace edgehedge

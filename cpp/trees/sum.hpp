// Compensated sums that err upwards, for bounds.
#pragma once

#include <cmath>

#include "runtime/sum.hpp"
#include "trees/graph.hpp"

namespace edgehedge::trees {

// A sum that errs upwards, by more than its terms can have been rounded.
class UpperSum {
 public:
  void operator+=(double term) {
    sum_ += term;
    scale_ += std::abs(term);
  }

  double total() const { return sum_.total() + (std::isfinite(scale_) ? kRounding * scale_ : 0); }

 private:
  Sum sum_;
  double scale_ = 0;
};

// The same for a whole row, a few lanes at a time.
inline double upper_sum(std::span<const double> terms) {
  constexpr size_t kLanes = 4;
  double sums[kLanes] = {}, lost[kLanes] = {}, scales[kLanes] = {};
  size_t at = 0;
  for (; at + kLanes <= terms.size(); at += kLanes) {
#pragma omp simd
    for (size_t lane = 0; lane < kLanes; ++lane) {
      add_exactly(terms[at + lane], sums[lane], lost[lane]);
      scales[lane] += std::abs(terms[at + lane]);
    }
  }
  UpperSum total;
  for (; at < terms.size(); ++at) total += terms[at];
  for (size_t lane = 0; lane < kLanes; ++lane) {
    total += sums[lane];
    if (std::isfinite(sums[lane]))
      total += lost[lane] + kRounding * (scales[lane] - std::abs(sums[lane]));
  }
  return total.total();
}

}  // namespace edgehedge::trees

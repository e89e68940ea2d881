// Sums that carry their own rounding error, so that a huge term does not swallow small ones.
#pragma once

#include <cmath>

#include "trees/graph.hpp"

namespace edgehedge::trees {

class Sum {
 public:
  void operator+=(double term) {
    const double sum = sum_ + term, kept = sum - sum_;
    lost_ += (sum_ - (sum - kept)) + (term - kept);
    sum_ = sum;
  }

  double total() const { return std::isfinite(sum_) ? sum_ + lost_ : sum_; }

 private:
  double sum_ = 0, lost_ = 0;
};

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

}  // namespace edgehedge::trees

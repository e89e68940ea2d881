// A sum that carries its own rounding error, so that a huge term does not swallow small ones.
#pragma once

#include <cmath>

#include "runtime/simd.hpp"

namespace edgehedge {

// Adds `term` to `sum`, and what that rounds away to `lost`.
EDGEHEDGE_INLINE void add_exactly(double term, double& sum, double& lost) {
  const double next = sum + term, kept = next - sum;
  lost += (sum - (next - kept)) + (term - kept);
  sum = next;
}

class Sum {
 public:
  void operator+=(double term) { add_exactly(term, sum_, lost_); }
  double total() const { return std::isfinite(sum_) ? sum_ + lost_ : sum_; }

 private:
  double sum_ = 0, lost_ = 0;
};

}  // namespace edgehedge

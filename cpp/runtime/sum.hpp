// A sum that carries its own rounding error, so that a huge term does not swallow small ones.
#pragma once

#include <cmath>

namespace edgehedge {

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

}  // namespace edgehedge

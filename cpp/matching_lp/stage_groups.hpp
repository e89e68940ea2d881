// Scenarios in consecutive groups, each with its own running sums. The groups depend on the data
// alone, so floating-point sums come out the same with any number of threads.
#pragma once

#include <algorithm>

#include "matching_lp/relaxation.hpp"

namespace edgehedge {

class StageGroups {
 public:
  explicit StageGroups(const Network& network) : scenarios_(network.stage_count() - 1) {
    const long rows = long(scenarios_) * network.vertex_count;
    while (count_ < kMost && 4 * count_ <= scenarios_ && kLeastRows * count_ <= rows) count_ *= 2;
  }

  int count() const { return count_; }
  int begin(long group) const { return 1 + int(scenarios_ * group / count_); }

 private:
  static constexpr int kMost = 8;
  static constexpr long kLeastRows = 3000;

  int scenarios_;
  int count_ = 1;
};

}  // namespace edgehedge

// Scenarios in consecutive groups, each with its own running sums. The groups depend on the data
// alone, so floating-point sums come out the same with any number of threads.
#pragma once

#include <functional>

#include "matching_lp/relaxation.hpp"
#include "runtime/team.hpp"

namespace edgehedge {

class StageGroups {
 public:
  explicit StageGroups(const Network& network) : scenarios_(network.stage_count() - 1) {
    const long rows = long(scenarios_) * network.vertex_count;
    while (count_ < kMost && 4 * count_ <= scenarios_ && kLeastRows * count_ <= rows) count_ *= 2;
    is_streamed_ = rows > kCachedRows && network.vertex_count <= kShortStage;
  }

  int count() const { return count_; }
  int begin(long group) const { return 1 + int(scenarios_ * group / count_); }
  // The stage to fetch while `stage` is worked on, or 0 if the processor needs no hint.
  int ahead(int stage, int group) const {
    return is_streamed_ && stage + 2 < begin(group + 1) ? stage + 2 : 0;
  }

  // Calls body(group, worker) for each group. A worker gets the same run of groups every time:
  // moving a group from one core's cache to another's costs more than a sweep of it.
  template <class Body>
  void for_each(int workers, Body&& body, const std::function<void()>& waiting = {}) const {
    const auto run = [&](int share, int worker) {
      const int end = count_ * (share + 1) / workers;
      for (int group = count_ * share / workers; group < end; ++group) body(group, worker);
    };
    Team(workers).run(workers, std::ref(run), waiting);
  }

 private:
  static constexpr int kMost = 8;
  static constexpr long kLeastRows = 3000;
  static constexpr long kCachedRows = 30'000;  // with their columns, they about fill a core's cache
  static constexpr int kShortStage = 160;      // vertices

  int scenarios_;
  int count_ = 1;
  bool is_streamed_;
};

}  // namespace edgehedge

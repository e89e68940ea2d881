// Kruskal's algorithm, remembering when each two vertices were first connected.
#pragma once

#include <bit>

#include "trees/graph.hpp"

namespace edgehedge::trees {

// The vertices are laid in a row in which every set that ever existed is a run. Two vertices were
// connected by the latest of the joins between them, so a query is a range maximum.
class MergeHistory {
 public:
  void reset(int vertices) {
    sets_.reset(vertices);
    links_.resize(vertices);
    joins_ = 0;
  }

  [[gnu::always_inline]] bool join(Ends ends) {
    const QuickSets::Link link = links_[joins_] = sets_.link(ends);
    joins_ += link.large != link.small;
    return link.large != link.small;
  }

  // Call once all vertices are connected. O(n log n), in simple steps.
  void finish() {
    const size_t size = links_.size(), levels = std::bit_width(size);
    place_.assign(size, 0);
    latest_.resize(size * (levels + 1));  // row k + 1 covers 2^k joins, and row 0 none
    std::fill_n(latest_.begin(), size + 1, 0);
    for (int time = joins_; time > 0; --time) {
      const auto [large, small, size_before] = links_[time - 1];
      place_[small] = place_[large] + size_before;
      latest_[size + place_[small] - 1] = time;
    }
    for (size_t level = 1; level < levels; ++level) {
      const int32_t* below = &latest_[level * size];
      int32_t* row = &latest_[(level + 1) * size];
      const size_t half = size_t{1} << (level - 1), count = size - 2 * half;
#pragma omp simd
      for (size_t at = 0; at < count; ++at) {
        const int32_t left = below[at], right = below[at + half];
        row[at] = left > right ? left : right;
      }
    }
  }

  // Which join, counting from 1, first connected `ends`; 0 for a loop.
  int time(Ends ends) const {
    const int a = place_[ends.u], b = place_[ends.v], swap = (a ^ b) & -int{a > b};
    const int low = a ^ swap, high = b ^ swap;
    const int level = std::bit_width(2u * (high - low) + 1) - 1;
    const int32_t* row = &latest_[level * place_.size()];
    return std::max(row[low], row[high - (1 << level >> 1)]);
  }

 private:
  QuickSets sets_;
  std::vector<QuickSets::Link> links_;
  std::vector<int32_t> place_, latest_;
  long joins_ = 0;
};

}  // namespace edgehedge::trees

// Edges in order of falling weight, by radix sort.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace edgehedge::trees {

class Ranking {
 public:
  struct Entry {
    uint64_t key;
    int32_t item;
  };

  void clear() { entries_.clear(); }

  void add(double weight, int32_t item) {
    // Negating, not complementing, keeps the trailing zeros of whole numbers, and makes -0 = 0.
    constexpr uint64_t kSign = uint64_t{1} << 63;
    const auto bits = std::bit_cast<uint64_t>(weight);
    entries_.push_back({bits & kSign ? bits : kSign - bits, item});
  }

  // Heaviest first; equal weights stay in the order they were added.
  std::span<const Entry> sorted();

 private:
  void distribute(int shift, int bits);

  std::vector<Entry> entries_, spare_;
};

}  // namespace edgehedge::trees

// The loops that look prices up by the ends of edges. Compilers leave the processor's own gather
// unused, since it is slow on most, so these choose it where it is quick. Both ways round alike.
#pragma once

#include <cstdint>
#include <span>

namespace edgehedge {

constexpr int kPack = 16;

// The length of an array of whole packs.
inline int padded(int count) { return (count + kPack - 1) / kPack * kPack; }

// Columns of a block. Each one's figures are changes since the round began; see block.hpp.
struct alignas(64) Pack {
  int tail[kPack], head[kPack];
  float use[kPack], step[kPack], push[kPack], low[kPack];
};

struct alignas(64) SleepingPack {
  int tail[kPack], head[kPack];
  float ceiling[kPack];
};

// Each column's charge: the sum of its ends' prices.
void charge_ends(std::span<const Pack> packs, const float* price, float* charge);

// Lists the columns whose ceiling is above `kept` times their charge, and returns their number.
int find_gaining(std::span<const SleepingPack> packs, const float* price, float kept, int* found);

struct EdgeBatch {
  int count;     // at most 64
  bool is_star;  // they have one tail
  const int *tail, *head;
  const double* weight;
};

// Bit i: whether factor × weight[i] is above its ends' bars together.
uint64_t screen_edges(const EdgeBatch& edges, double factor, const double* bar);

}  // namespace edgehedge

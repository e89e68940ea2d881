// The words that the matching kernels share.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <vector>

namespace edgehedge::matching {

constexpr int kNone = -1;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// An optional vertex has a dual of at least 0, and exactly 0 if it is left unmatched.
// A required vertex must be matched, and its dual is free in sign.
enum class Role : uint8_t { kOptional, kRequired, kBlocked };

struct Edge {
  int u, v, id;
  double weight;
};

// Why there is no matching: without `barrier`, the required vertices `stranded` fall into more
// odd components than `barrier` has vertices.
struct Obstacle {
  std::vector<int> stranded, barrier;
};

inline double least_dual(Role role) { return role == Role::kRequired ? -kInfinity : 0.0; }

// Whether two duals pay for no more than `weight`, but for rounding. Only restarts ask this.
inline bool is_tight(double one, double other, double weight) {
  return one + other - weight <= 0x1p-46 * (std::abs(one) + std::abs(other));
}

inline void refuse_infinite(double weight) {
  if (weight == kInfinity) throw std::invalid_argument("a weight is +inf");
}

}  // namespace edgehedge::matching

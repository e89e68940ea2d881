// The linear relaxation of two-stage matching, held as an approximate primal-dual solution.
//
//   max  w0·x + min over q of Σ_s q_s (w_s·y_s − penalty·u_s)
//        x(δ(v)) = z_v                                        first-stage price μ_v
//        demand_sv ≤ y_s(δ(v)) + z_v + u_sv ≤ capacity_sv     scenario price π_sv
//        x_e + y_se ≤ 1                                       priced anew in each round
//        limits on x                                          limit price β
//        cuts, see cut.hpp                                    cut price γ
//
// A scenario's prices are kept per unit of its share, so that all stages have the same scale.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "matching_lp/cut_set.hpp"
#include "matching_lp/network.hpp"

namespace edgehedge {

struct Column {
  int edge, tail, head;
  float reduced;  // in the scale's `unit`, at the last pricing
  double use, weight;
};

// An unused column that the sweeps only watch. It stands in no row but its two vertices'.
struct Sleeper {
  int edge, tail, head;
  float ceiling;  // on its reduced weight, in the scale's `unit`; negative
};

// The core is `awake` and `asleep` together. Edges outside it have use 0.
struct Stage {
  Stage() = default;
  Stage(const Stage& other);  // with room for the next round's changes
  Stage& operator=(const Stage&) = default;

  size_t core_size() const { return awake.size() + asleep.size(); }
  void prefetch() const;

  std::vector<Column> awake;
  std::vector<Sleeper> asleep;
  std::vector<double> price;
  double factor = 1;  // q_s ÷ share
};

// The size of the price differences at each vertex, and one size for them all.
struct Scale {
  // `preconditioner` is by stage and vertex, and multiplies `sizes`.
  Scale(const Network& network, std::span<const double> sizes,
        std::span<const float> preconditioner);

  const float* in_stage(int stage) const { return &by_stage[stage * relative.size()]; }

  double unit;
  std::vector<float> relative;  // to `unit`; the spare vertex has 0
  // With the preconditioner, which only the steps have; and its mean over the stages, by their
  // shares.
  std::vector<float> by_stage, mean;
};

// All of a relaxation's prices, to go back to.
struct Checkpoint {
  std::vector<double> stages;  // each one's factor, then its prices
  std::shared_ptr<const CutSet> cuts;
  std::vector<double> cut_prices, limit_prices;
};

// All stages' cores in a quarter of the room.
struct PackedCores {
  struct Entry {
    int edge;  // its complement, if the column is in use
    float reduced;
  };

  std::vector<Entry> entries;
  std::vector<double> uses;
  std::vector<std::pair<int, int>> counts;  // by stage: awake and asleep
};

struct Relaxation {
  // `prices` has a row for each stage, in the units of its weights.
  Relaxation(std::shared_ptr<const Network> network, std::span<const double> prices, Scale sizes);

  // These narrow the plans. `settle` must follow, and returns false if none is left.
  void bound_vertex(int vertex, int least, int most);
  bool decide_edges(std::span<const int> taken, std::span<const int> dropped);
  bool settle();

  Column column(int stage, int edge, float reduced, double use = 0) const {
    const Network& net = *network;
    return {edge, net.tail[edge], net.head[edge], reduced, use, net.weight(stage, edge)};
  }
  // Those at a vertex that the first stage fills.
  void drop_closed_columns(int stage);
  bool is_fixed(int edge) const { return std::ranges::binary_search(fixed_edges, edge); }
  // Drops the cuts that have no price, and returns how many of `found` were new. They begin at
  // `prices`, if those are given.
  int renew_cuts(std::vector<Cut> found, std::span<const double> prices = {});
  Checkpoint checkpoint() const;
  // Keeps the cores, the uses and the choices.
  void return_to(const Checkpoint& checkpoint);
  // For a node that waits. Its stages have no cores until it is unpacked.
  void pack();
  void unpack();
  size_t bytes() const;

  std::shared_ptr<const Network> network;
  std::shared_ptr<const Scale> scale;
  std::vector<Stage> stages;
  PackedCores packed;
  std::shared_ptr<const CutSet> cuts;
  std::vector<double> cut_prices, limit_prices;
  std::vector<double> taken;      // z
  std::vector<double> take_gain;  // its reduced weight, at the last pricing
  std::vector<int> least, most;   // its bounds
  // Ascending. Edges that may still be chosen now, and those that are; all others are not.
  std::vector<int> open_edges, fixed_edges;
  uint32_t rounds = 0;  // of pricing; varies the tie-breaks
  bool has_closed_columns = false;
  bool is_priced = false;  // the columns' reduced weights belong to the prices
};

}  // namespace edgehedge

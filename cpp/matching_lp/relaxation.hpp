// The linear relaxation of two-stage matching, held as an approximate primal-dual solution.
//
//   max  w0·x + Σ_s p_s w_s·y_s
//        x(δ(v)) = z_v                              first-stage price μ_v
//        y_s(δ(v)) + z_v ≤ 1  (= if required)       scenario price π_sv
//        cuts, see cut.hpp                          cut price γ
//
// A scenario's prices are kept per unit of its share, so that all stages have the same scale.
#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <span>
#include <vector>

#include "matching_lp/cut.hpp"
#include "runtime/control.hpp"

namespace edgehedge {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Edges first, first + 1, ... that join `tail` to head, head + 1, ...
struct Run {
  int first, length, tail, head;
};

// The data that all relaxations of one search share. Stage 0 is now; stage s is scenario s − 1.
struct Network {
  Network(std::span<const int> ends, std::span<const double> now, std::span<const double> later,
          std::span<const double> probabilities, std::span<const bool> required);

  int stage_count() const { return int(share.size()); }
  const double* weights(int stage) const {
    return stage == 0 ? now.data() : later.data() + size_t(stage - 1) * tail.size();
  }

  int vertex_count;
  std::vector<int> tail, head;
  std::vector<Run> runs;  // empty unless runs are long enough to pay
  std::vector<double> now;
  std::span<const double> later;  // borrowed
  // share × factor is the probability. A share is never 0: such a scenario may still bind.
  std::vector<double> share, factor;
  std::vector<double> price_floor;  // 0, or −inf where the vertex must be covered
};

struct Column {
  int edge;
  double weight, use;
};

struct ActiveCut {
  std::shared_ptr<const Cut> cut;
  double price = 0;
};

struct Stage {
  std::vector<Column> core;  // edges outside the core have use 0
  std::vector<double> price;
};

struct Relaxation {
  Relaxation(std::shared_ptr<const Network> network, Control& control);

  void fix(int vertex, bool is_taken);
  void drop_closed_columns();
  // Whether the vertex's edges are ruled out in this stage.
  bool is_closed(int stage, int vertex) const {
    return stage == 0 ? !may_take[vertex] : must_take[vertex];
  }
  // Returns how many of the cuts were new.
  int add_cuts(std::vector<Cut> found);
  // Drops the cuts that had no price at the end of the last sweeps.
  void retire_cuts();
  size_t bytes() const;

  std::shared_ptr<const Network> network;
  std::vector<Stage> stages;
  std::vector<ActiveCut> cuts;
  std::vector<double> taken;                 // z
  std::vector<uint8_t> must_take, may_take;  // its bounds
  std::vector<int> open_edges;               // the edges that may still be chosen now
  uint32_t rounds = 0;                       // of pricing; varies the tie-breaks
};

}  // namespace edgehedge

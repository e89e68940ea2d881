// The linear relaxation of two-stage matching, held as an approximate primal-dual solution.
//
//   max  w0·x + Σ_s p_s w_s·y_s
//        x(δ(v)) = z_v                              first-stage price μ_v
//        y_s(δ(v)) + z_v ≤ 1  (= if required)       scenario price π_sv
//        x(E(S)) + y_s(E(S)) ≤ (|S| − 1) / 2        odd-set price γ
//
// A scenario's prices are kept per unit of its share, so that all stages have the same scale.
#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <span>
#include <vector>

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

struct OddSet {
  std::vector<int> vertices;  // ascending
  double price = 0;
  int idle_rounds = 0;

  double capacity() const { return double(vertices.size() / 2); }
};

struct Stage {
  std::vector<Column> core;  // edges outside the core have use 0
  std::vector<double> price;
  std::vector<OddSet> odd_sets;
};

struct Relaxation {
  explicit Relaxation(std::shared_ptr<const Network> network);

  void fix(int vertex, bool is_taken);
  void drop_closed_columns();
  // Whether the vertex's edges are ruled out in this stage.
  bool is_closed(int stage, int vertex) const {
    return stage == 0 ? !may_take[vertex] : must_take[vertex];
  }
  size_t bytes() const;

  std::shared_ptr<const Network> network;
  std::vector<Stage> stages;
  std::vector<double> taken;                 // z
  std::vector<uint8_t> must_take, may_take;  // its bounds
  std::vector<int> open_edges;               // the edges that may still be chosen now
  uint32_t rounds = 0;                       // of pricing; varies the tie-breaks
};

}  // namespace edgehedge

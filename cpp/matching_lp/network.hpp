// The data that all relaxations of one search share. Stage 0 is now; stage s is scenario s − 1.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "matching_lp/scratch_pool.hpp"
#include "runtime/control.hpp"

namespace edgehedge {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Edges first, first + 1, ... that join `tail` to head, head + 1, ...
struct Run {
  int first, length, tail, head;
};

struct Available {
  double weight;
  int edge, tail, head;
};

// Σ coefficient × x ≤ most, over the first stage's edges.
struct Limit {
  std::vector<double> coefficient;
  double most;
};

// By scenario and vertex, or by vertex alone if `capacity` has one row.
struct Needs {
  std::span<const double> capacity, demand;
  std::span<const double> penalty;  // by vertex; ∞ where the demand must be met
};

// The goal is the least expected total over all probabilities between `least` and `most`.
struct Probabilities {
  std::span<const double> usual, least, most;
};

struct SweepScratch;
struct PricingScratch;

class Network {
 public:
  Network(std::span<const int> ends, std::span<const double> now, std::span<const double> later,
          const Needs& needs, const Probabilities& probabilities, std::vector<Limit> limits,
          Control& control);

  int stage_count() const { return int(share.size()); }
  const double* weights(int stage) const {
    return stage == 0 ? now.data() : later.data() + size_t(stage - 1) * edge_count;
  }
  // Column edge_count + v is a unit of v's demand left unmet. Its head is the spare vertex.
  bool is_shortfall(int column) const { return column >= edge_count; }
  double weight(int stage, int column) const {
    return is_shortfall(column) ? -penalty[column - edge_count] : weights(stage)[column];
  }
  // In a scenario. The demand is at most the capacity, and 0 where nothing enforces it.
  const double* capacity(int stage) const { return &capacity_[(stage - 1) * needs_stride_]; }
  const double* demand(int stage) const { return &demand_[(stage - 1) * needs_stride_]; }
  // A scenario's total for demands that exceed the capacities.
  double unavoidable(int stage) const { return unavoidable_[needs_stride_ ? stage - 1 : 0]; }
  // The edges that are available, less those that can gain nothing in a scenario.
  template <class Visit>
  void for_each_useful(int stage, Visit&& visit) const;

  int vertex_count, edge_count;
  std::vector<int> tail, head;
  std::vector<Run> runs;                       // empty unless runs are long enough to pay
  std::vector<bool> is_star;                   // for each 64 edges: whether they have one tail
  std::vector<std::vector<Available>> listed;  // by scenario; empty unless most edges are of no use
  std::vector<double> now;
  std::span<const double> later;  // borrowed
  std::vector<double> penalty;
  std::vector<int> penalised;   // the vertices with a finite, positive penalty
  std::vector<int> most_taken;  // commitments must fit in every scenario
  std::vector<int> degree;
  std::vector<bool> is_alone;  // the vertex never has two edges
  std::vector<Limit> limits;
  // share × factor is the probability. A share is never 0: such a scenario may still bind.
  std::vector<double> share, usual_factor, least_factor, most_factor;
  bool has_risk = false, has_demands = false;
  bool is_single = true;  // all are alone

  ScratchPool<SweepScratch> sweep_scratch;
  ScratchPool<PricingScratch> pricing_scratch;

 private:
  void adopt(const Needs& needs);
  void list_available(Control& control);

  size_t needs_stride_;
  std::vector<double> capacity_, demand_, unavoidable_;
};

template <class Visit>
void Network::for_each_useful(int stage, Visit&& visit) const {
  if (stage > 0 && !listed.empty()) return void(std::ranges::for_each(listed[stage - 1], visit));
  constexpr int kBatch = 512;
  const double *weight = weights(stage), floor = has_demands || stage == 0 ? -kInfinity : 0;
  for (int first = 0; first < edge_count; first += kBatch) {
    const int last = std::min(first + kBatch, edge_count);
    int useful[kBatch], count = 0;
    for (int edge = first; edge < last; ++edge) useful[count] = edge, count += weight[edge] > floor;
    for (int edge : std::span(useful, count)) {
      visit(Available{weight[edge], edge, tail[edge], head[edge]});
    }
  }
}

}  // namespace edgehedge

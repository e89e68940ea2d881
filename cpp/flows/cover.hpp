// The best edges of a graph with odd cycles, by way of a flow on its double cover.
//
// Half of that flow is a best solution in which an edge may be taken by half. At its prices, a
// solution falls short of it by at least the reduced weight of any edge on which they disagree. So
// once some solution loses little, only the nearly tight edges are in doubt, and a gadget has
// those.
#pragma once

#include "flows/gadget.hpp"
#include "flows/solver.hpp"

namespace edgehedge::flows {

// Edge e = uv becomes edges 2e = (u, n + v) and 2e + 1 = (v, n + u). A self-loop stays one.
Network double_cover(int vertex_count, std::span<const int> ends);

// As `Solver`, for the graph under the `cover`. Its prices prove only the flow's total.
class CoverSolver {
 public:
  // `closed` marks both copies of an edge.
  CoverSolver(const Network& cover, std::span<const uint8_t> closed);

  bool solve(const double* weights, std::span<const Wish> wishes, const double* start,
             Control& control);

  std::vector<int> edges() const { return edges_; }
  double total() const { return total_; }
  const std::vector<double>& prices() const { return prices_; }

 private:
  struct Ranked {
    double margin;  // what a solution loses by disagreeing with the flow on this edge
    int edge;

    auto operator<=>(const Ranked&) const = default;
  };

  int end_of(int edge, int i) const { return cover_.ends[4 * size_t(edge) + 2 * i]; }
  bool relax(const double* start, Control& control);
  size_t rank_edges();
  bool choose(size_t count, Control& control);
  void add_up();
  double loss() const;

  const Network& cover_;
  std::span<const uint8_t> closed_;
  Solver flow_;
  Gadget gadget_;
  const double* weights_ = nullptr;
  std::span<const Wish> wishes_;
  std::vector<double> cover_weights_, cover_start_, prices_;
  std::vector<Wish> cover_wishes_, left_;
  std::vector<uint8_t> halves_;  // by edge: how many of its two copies the flow has
  std::vector<Ranked> ranked_;   // the available edges
  std::vector<Choice> choices_;
  std::vector<int> edges_, degree_;
  double total_ = 0, largest_term_ = 0;
};

}  // namespace edgehedge::flows

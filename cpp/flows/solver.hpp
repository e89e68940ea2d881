// The best edges under capacities, demands and penalties: successive shortest paths on prices.
//
// An edge is always chosen if it weighs more than its ends' prices, and never if it weighs less. A
// vertex of degree k is content if threshold(k) <= price <= threshold(k + 1), and when all are, the
// edges are optimal. Each search moves one vertex towards that, and no other away from it.
#pragma once

#include <utility>

#include "flows/network.hpp"
#include "runtime/control.hpp"

namespace edgehedge::flows {

class Solver {
 public:
  // The network must be bipartite. Edges marked in `closed` are never chosen. One solver serves
  // one thread.
  Solver(const Network& network, std::span<const uint8_t> closed);

  // False if the demands cannot be met. `start` is null, or has a finite price for each vertex.
  bool solve(const double* weights, std::span<const Wish> wishes, const double* start,
             Control& control);

  std::vector<int> edges() const;  // ascending
  double total() const;            // their weight, less the penalties
  int degree(int v) const { return degree_[v]; }
  const std::vector<double>& prices() const { return price_; }

 private:
  struct Arc {
    double weight;
    int to, half;
  };

  bool load(const double* weights);
  void price_shortage(int side);
  void choose_greedily();
  void choose_at(const double* start);
  bool repair(int source, bool gains);
  void flip(int edge);
  void price_full_vertices(const double* weights);

  const Network& network_;
  std::span<const uint8_t> closed_;
  std::span<const Wish> wishes_;
  // A vertex's available arcs run from its start to its `stop_`, with the chosen ones first.
  std::vector<Arc> arcs_;
  std::vector<int> stop_, degree_, place_;
  std::vector<double> price_, distance_;
  std::vector<int> via_, reached_;
  std::vector<std::pair<double, int>> heap_;
  size_t work_ = 0;
};

}  // namespace edgehedge::flows

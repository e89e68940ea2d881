// The few edges of a scenario that a best matching is likely to use.
#pragma once

#include <span>
#include <vector>

#include "matching/graph.hpp"

namespace edgehedge::matching {

class CorePicker {
 public:
  CorePicker(const Graph& graph, std::span<const Role> roles);

  // The edges in `edge_at`, and each vertex's best few by weight less the prices of both ends.
  std::span<const Edge> pick(const double* weights, const double* prices, const int* edge_at);

  // Gives each taken vertex the least price that covers its edges to the others.
  void price_taken(const double* weights, std::span<const uint8_t> taken, double* prices) const;

 private:
  struct Pick {
    double score;
    int edge;
  };

  void offer(int v, Pick pick);
  bool is_usable(int e, double weight) const;

  const Graph& graph_;
  std::span<const Role> roles_;
  size_t per_vertex_;
  std::vector<Pick> picks_;  // each vertex's, best first
  std::vector<double> bar_;  // the score of each vertex's last pick
  std::vector<uint64_t> chosen_;
  std::vector<Edge> edges_;
};

}  // namespace edgehedge::matching

// One scenario's edges, heaviest first, kept from one set of prices to the next.
#pragma once

#include "trees/ranking.hpp"
#include "trees/scenario.hpp"

namespace edgehedge::trees {

struct PricedEdge {
  double weight;
  int32_t name;  // the candidates come first, and then the own edges
};

class EdgeOrder {
 public:
  explicit EdgeOrder(const Scenario& graph = {});

  // Prices mostly move little, so the last order is mended where that is cheaper than a sort.
  void reprice(const double* price, Ranking& ranking);

  // The first edge of all is a guard, and is left out.
  std::span<const PricedEdge> edges() const { return std::span(order_).subspan(1); }
  Ends ends(int name) const { return ends_[name]; }
  double weight(int name) const { return weights_[name]; }  // +inf past the last edge
  int candidates() const { return candidates_; }
  int vertices() const { return ends_.size() - candidates_ + 1; }

 private:
  bool mend();
  void sort(Ranking& ranking);

  int candidates_, sorts_due_ = 1;
  std::vector<Ends> ends_;
  std::vector<double> weights_;
  std::vector<PricedEdge> order_;
};

struct TreeScratch {
  QuickSets sets;
  std::vector<double> kept;
  std::vector<float> is_used;
};

// The weight of the maximum spanning tree, raised by more than its rounding. `used` is set for
// each candidate.
double heaviest_tree(const EdgeOrder& order, TreeScratch& scratch, float* used);

}  // namespace edgehedge::trees

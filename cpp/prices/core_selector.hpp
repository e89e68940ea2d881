// Scans a stage's edges for their reduced weights, and keeps the best few at each vertex.
#pragma once

#include <vector>

#include "prices/odd_set_index.hpp"
#include "prices/pricing.hpp"

namespace edgehedge {

class CoreSelector {
 public:
  CoreSelector(const Network& network, const PricingRule& rule, Control& control);

  void begin(const Relaxation& relaxation, int stage);
  void scan_all(const std::vector<OddSet>& sets, const OddSetIndex& index);
  // `charges` are taken off the edges' weights. Returns the edges' reduced weights.
  std::vector<double> scan_listed(const std::vector<int>& edges,
                                  const std::vector<double>& charges);
  // Replaces the core by its used edges and the selected ones. Returns Σ use × reduced weight.
  double renew(std::vector<Column>& core);

  // The largest reduced weight at each vertex, or 0 if none is positive.
  const std::vector<double>& excess() const { return excess_; }

 private:
  struct Choice {
    double key;
    int edge;
  };

  double reduced_weight(int edge) const;
  void consider(int edge, double reduced);

  const Network& net_;
  const PricingRule& rule_;
  Control& control_;
  const double* weights_ = nullptr;
  double factor_ = 1;
  uint32_t salt_ = 0;
  double used_gain_ = 0;
  std::vector<double> price_;  // +inf at a closed vertex
  std::vector<double> entry_;  // what an edge must beat to matter to the vertex
  std::vector<double> excess_;
  std::vector<Choice> choices_;    // per_vertex for each vertex, best first
  std::vector<uint64_t> in_core_;  // a bit for each edge
  std::vector<Column> used_;
};

}  // namespace edgehedge

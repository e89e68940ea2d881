// Scans a stage's edges for their reduced weights, and keeps the best few at each vertex.
#pragma once

#include <vector>

#include "matching_lp/piece_index.hpp"
#include "matching_lp/pricing.hpp"

namespace edgehedge {

class CoreSelector {
 public:
  CoreSelector(const Relaxation& relaxation, const PricingRule& rule, Control& control);

  void scan_scenario(int stage, std::span<const StagePiece> pieces);
  // Returns the open edges' reduced weights.
  std::vector<double> scan_first_stage(std::span<const StagePiece> pieces);
  // Replaces the core by its used edges and the selected ones. Returns Σ use × reduced weight.
  double renew(std::vector<Column>& core);

  // The largest reduced weight at each vertex, or 0 if none is positive.
  const std::vector<double>& excess() const { return excess_; }

 private:
  struct Choice {
    double key;
    int edge;
  };

  void begin(int stage, std::span<const StagePiece> pieces);
  double reduced_weight(int edge) const;
  void consider(int edge, double reduced);

  const Relaxation& lp_;
  const Network& net_;
  const PricingRule& rule_;
  Control& control_;
  const double* weights_ = nullptr;
  double factor_ = 1;
  uint32_t salt_ = 0;
  PieceIndex index_;
  std::vector<double> piece_price_;
  std::vector<double> price_;  // +inf at a closed vertex
  std::vector<double> entry_;  // what an edge must beat to matter to the vertex
  std::vector<double> excess_;
  std::vector<Choice> choices_;    // per_vertex for each vertex, best first
  std::vector<uint64_t> in_core_;  // a bit for each edge
  std::vector<Column> used_;
};

}  // namespace edgehedge

// Finds a stage's reduced weights, and renews its core: far edges leave, and near ones enter.
#pragma once

#include <vector>

#include "matching_lp/piece_index.hpp"
#include "matching_lp/pricing.hpp"
#include "runtime/aligned.hpp"

namespace edgehedge {

// The unused edges that a vertex keeps in the core, and their reduced weights.
struct Spares {
  float total, count;
};

class alignas(64) CoreSelector {
 public:
  struct Found {
    double used_gain, missed;  // Σ use × reduced weight; the positive ones of the entering edges
  };

  explicit CoreSelector(const Network& network);

  // Where edges can meet, a scenario adds its share of each positive reduced weight to
  // `later_gain`, and the first stage takes that off its own.
  Found renew(Relaxation& lp, int stage, const PricingRule& rule, const double* piece_price,
              std::vector<double>& later_gain, Control& control);

  // By vertex, with ∞ where it is closed.
  const double* prices() const { return (row_price_.empty() ? price_ : row_price_).data(); }
  // By vertex. Their sum is at least Σ use × reduced weight, for any uses that the stage allows.
  const double* excess() const { return excess_.data(); }
  // Of the open edges, after the first stage.
  const std::vector<double>& open_reduced() const { return open_reduced_; }

 private:
  struct Choice {
    double key, reduced, weight;
    int edge, other_end;
  };

  void begin(const Relaxation& lp, const double* piece_price);
  template <bool kPlain>
  void price_awake(const Relaxation& lp, std::vector<Column>& awake);
  void review_core(Stage& state);
  void set_entries();
  void scan_scenario(Control& control);
  void scan_listed(std::span<const Available> edges);
  void scan_first_stage(const Relaxation& lp);
  void add_fixed(const Relaxation& lp, std::vector<Column>& awake);
  void add_shortfalls(const Relaxation& lp, std::vector<Column>& awake);
  void admit(std::vector<Column>& awake);

  double less_prices(double weight, int edge, int u, int v) const;
  double less_first_stage_prices(const Relaxation& lp, double reduced, int edge) const;
  void cover(int u, int v, double reduced);
  void count(int edge, int u, int v, double reduced);
  void fetch(int vertex) const;
  void offer(const Available& edge);
  void consider(const Available& edge, double reduced);
  void set_entry(int vertex, double entry);
  float narrowed(double reduced) const;
  bool is_marked(unsigned edge) const { return marks_[edge / 64] >> (edge % 64) & 1; }
  void mark(unsigned edge) { marks_[edge / 64] |= uint64_t{1} << (edge % 64); }

  const Network& net_;
  PricingRule rule_{};
  int stage_ = 0;
  const double *weights_ = nullptr, *demand_ = nullptr;
  const float* scale_ = nullptr;
  double* later_gain_ = nullptr;
  double factor_ = 1, unit_ = 1, per_unit_ = 1, widest_ = 1e30;
  uint32_t salt_ = 0;
  Found found_{};
  PieceIndex index_;
  std::vector<double> piece_price_, price_, excess_, open_reduced_;
  std::vector<double> row_price_;  // only if cuts on demands have lowered what the columns pay
  std::vector<Spares> spares_;
  std::vector<double> entry_;  // what an edge must beat to matter to the vertex
  std::vector<double> bar_;    // price + entry / 2, less its rounding
  Aligned<Choice> choices_;    // per_vertex for each vertex, best first
  std::vector<int> choice_count_, choosers_;
  std::vector<uint64_t> marks_;  // a bit for each column that has been priced as part of the core
};

}  // namespace edgehedge

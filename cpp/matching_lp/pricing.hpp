// One pass over all edges of all stages: proves a bound from the prices, and renews the cores.
#pragma once

#include <vector>

#include "matching_lp/relaxation.hpp"
#include "runtime/control.hpp"

namespace edgehedge {

// The margins say how far from tight an unused edge may be, in units of its vertices' scale.
struct PricingRule {
  int per_vertex;  // edges that a vertex may bring into a core; at 0, only the cores are priced
  double entering, staying;
};

struct Priced {
  bool is_whole = false;  // all edges were priced, and not just the cores
  double bound = 0;       // valid for any prices, rounding errors included, if `is_whole`
  double estimate = 0;    // the Lagrangian's value: near the relaxation's optimum, but no bound
  double rounding = 0;    // the part of the bound that allows for rounding errors
  double missed = 0;      // about how much of the bound is due to edges outside the cores
  // With no limits or risk, its sum over a component is a bound on that component.
  std::vector<double> vertex_bound;
  // For each open edge: the bound falls by this if it is chosen now, or by minus this if not.
  std::vector<double> edge_loss;
};

Priced price(Relaxation& relaxation, const PricingRule& rule, Control& control, int threads);

// Rules out whatever would lower the bound of `priced` by more than `slack`.
// Returns false if that leaves no plan.
bool fix_by_reduced_cost(Relaxation& relaxation, const Priced& priced, double slack);

}  // namespace edgehedge

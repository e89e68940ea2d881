// One pass over all edges of all stages: proves a bound from the prices, and renews the cores.
#pragma once

#include <span>
#include <vector>

#include "matching_lp/relaxation.hpp"
#include "runtime/control.hpp"

namespace edgehedge {

struct PricingRule {
  int per_vertex;                 // unused edges that a vertex may bring into a core
  double margin;                  // how far from tight they may be, in units of `scale`
  std::span<const double> scale;  // the size of price differences at each vertex
};

struct Priced {
  double bound = 0;     // valid for any prices, rounding errors included
  double estimate = 0;  // the Lagrangian's value: near the relaxation's optimum, but no bound
  std::vector<double> vertex_bound;  // sums to `bound`, and to a bound on each component
  std::vector<double> take_gain;     // the bound falls by |this| if z goes against its sign
  std::vector<double> edge_loss;     // ... and by this if the open edge is chosen now
};

Priced price(Relaxation& relaxation, const PricingRule& rule, Control& control, int threads);

// Rules out whatever would lower the bound of `priced` by more than `slack`.
// Returns false if that leaves no plan.
bool fix_by_reduced_cost(Relaxation& relaxation, const Priced& priced, double slack);

}  // namespace edgehedge

// Moves the uses and the prices towards the optimum of the relaxation on its cores.
//
// A sweep is one step of the primal-dual hybrid gradient method with diagonal step sizes, reflected
// and drawn towards the starting point as in Halpern's iteration. Each call is one restart.
#pragma once

#include <span>

#include "matching_lp/relaxation.hpp"
#include "runtime/control.hpp"

namespace edgehedge {

struct SweepRule {
  int count;
  double primal_weight;  // prices take steps in proportion to it, and uses in inverse proportion
  double trust_radius;   // no price falls by more than this many of its vertex's scale
  bool is_cautious;      // every column is swept, at one pace, as the proof of convergence assumes
  std::span<const double> bonus;  // for taking each vertex, if any; heuristics steer with it
};

// How far a call moved each side, in the norms of the steps at a primal weight of 1.
struct Movement {
  double uses, prices;
};

// The relaxation must be priced. With demands, `trust_radius` holds only in the first stage.
Movement sweep(Relaxation& relaxation, const SweepRule& rule, Control& control, int threads);

}  // namespace edgehedge

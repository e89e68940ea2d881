// Moves the uses and the prices towards the optimum of the relaxation on its cores.
//
// A sweep is one step of the primal-dual hybrid gradient method with diagonal step sizes, reflected
// and drawn towards the starting point as in Halpern's iteration. Each call is one restart.
#pragma once

#include <span>

#include "matching_lp/relaxation.hpp"
#include "runtime/control.hpp"

namespace edgehedge {

// How far a call moved each side, in the norms of the steps at balance 1.
struct Movement {
  double uses, prices;
};

// Prices take steps in proportion to balance × scale, and uses in inverse proportion.
// `bonus` is added to the objective for taking each vertex; heuristics steer with it.
Movement sweep(Relaxation& relaxation, int count, double balance, std::span<const double> scale,
               std::span<const double> bonus, Control& control, int threads);

}  // namespace edgehedge

// Cuts across scenarios. A vertex that is half taken lets each scenario act as if it could choose
// how the halves of different vertices coincide. A path of partly used edges between two such
// vertices needs them free together or free in turn, by the parity of its length. A cycle of such
// demands with an odd number of "in turn" cannot be met by any one first stage.
#pragma once

#include <vector>

#include "matching_lp/relaxation.hpp"
#include "runtime/control.hpp"

namespace edgehedge {

struct CycleRule {
  double least_excess;  // as a part of one edge
  int longest_path;     // in edges, within one stage
  int arcs_per_search;  // the work spent around each split vertex
};

std::vector<Cut> find_odd_cycles(const Relaxation& relaxation, const CycleRule& rule,
                                 Control& control, int threads);

}  // namespace edgehedge

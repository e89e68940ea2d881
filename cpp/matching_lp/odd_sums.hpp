// Cuts across scenarios under capacities. There the stages meet at the edges too, so each scenario
// fixes parities of a few split commitments. Where every commitment occurs an even number of times
// in some parities, and an odd number of those are odd, no one first stage has them all.
#pragma once

#include "matching_lp/odd_cycles.hpp"

namespace edgehedge {

std::vector<Cut> find_odd_sums(const Relaxation& relaxation, const CycleRule& rule,
                               Control& control, int threads);

}  // namespace edgehedge

// How much the relaxation is likely to lose if a split vertex is decided, beside the others.
#pragma once

#include <span>
#include <vector>

#include "matching_lp/relaxation.hpp"

namespace edgehedge {

// About 1 on average. It is high where dear cuts pass through the vertex, since they mark where the
// scenarios disagree, and where one first-stage edge has most of its use, since that edge's other
// end is then decided too.
std::vector<double> influence(const Relaxation& relaxation, std::span<const int> vertices);

}  // namespace edgehedge

// Independent parts of a problem.
#pragma once

#include "trees/minor.hpp"

namespace edgehedge::trees {

// Each candidate's part, numbered from 0. Two candidates are in one part if a cycle in some
// scenario's graph holds both, so a plan's value is a sum over the parts.
std::vector<int32_t> find_parts(const Minor& minor, Control& control);

// The problem of each part, in linear time for all. `minor` must come from `decide`, so that
// every own edge is on a cycle, and `parts` from `find_parts`; parts may be merged.
std::vector<Minor> split(const Minor& minor, std::span<const int32_t> parts, Control& control);

}  // namespace edgehedge::trees

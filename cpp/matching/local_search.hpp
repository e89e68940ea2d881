// A better first stage, by moves whose effect on every scenario is worked out exactly.
#pragma once

#include <span>
#include <vector>

#include "matching/recourse.hpp"

namespace edgehedge::matching {

// `first` is a matching that avoids the blocked vertices; it is returned if it cannot be completed.
// No more than `effort` moves are tried; listing them afresh uses up effort too.
std::vector<int> improve(const Graph& graph, const double* now, const Scenarios& scenarios,
                         std::span<const Role> roles, std::span<const int> first,
                         std::span<const int> candidates, int64_t effort, Control& control);

}  // namespace edgehedge::matching

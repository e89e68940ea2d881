// A first stage built one edge at a time.
#pragma once

#include "trees/minor.hpp"
#include "trees/multipliers.hpp"

namespace edgehedge::trees {

// Gives the candidates in `order` a turn each, at the weight in `worth`, and returns those that
// fitted the limits, and either gained something or helped to mend a broken limit. Each scenario
// counts times its probability. Its tree is kept up to date, so a turn costs one walk round a cycle
// in each.
std::vector<int32_t> greedy(const Minor& minor, std::span<const int32_t> order,
                            std::span<const double> worth, std::span<const double> probabilities,
                            Limits limits, Control& control);

}  // namespace edgehedge::trees

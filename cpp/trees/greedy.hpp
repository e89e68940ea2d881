// A first stage built one edge at a time.
#pragma once

#include "trees/minor.hpp"

namespace edgehedge::trees {

// Goes through the candidates in `order`, and returns those that gained something when their turn
// came. Each scenario's tree is kept up to date, so a turn costs one walk round a cycle in each.
std::vector<int32_t> greedy(const Minor& minor, std::span<const int32_t> order, Control& control);

}  // namespace edgehedge::trees

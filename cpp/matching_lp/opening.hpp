// Prices to begin from.
#pragma once

#include <span>
#include <vector>

#include "matching_lp/network.hpp"
#include "runtime/control.hpp"

namespace edgehedge {

// By stage and vertex. Each stage starts from `common`, and in each pass every vertex's price moves
// by half its largest reduced weight. No reduced weight is then positive, and many are near 0.
std::vector<double> opening_prices(const Network& network, std::span<const double> common,
                                   int passes, Control& control);

}  // namespace edgehedge

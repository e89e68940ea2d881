// Prices to begin from.
#pragma once

#include <span>
#include <vector>

#include "matching_lp/network.hpp"
#include "runtime/control.hpp"

namespace edgehedge {

// Both are by stage and vertex.
struct Opening {
  std::vector<double> prices;
  // 1, or more where the vertex has more at stake than it usually has, and its price further to go.
  std::vector<float> preconditioner;
};

// Each stage starts from `common`, and in each pass every vertex's price moves by a part of its
// largest reduced weight; an edge's two parts make a whole. No reduced weight is then positive, and
// many are near 0.
Opening find_opening(const Network& network, std::span<const double> common, int passes,
                     Control& control);

}  // namespace edgehedge

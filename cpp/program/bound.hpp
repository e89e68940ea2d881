// The bound that any prices give, and what a fractional plan is worth.
#pragma once

#include "program/problem.hpp"

namespace edgehedge::program {

struct Bound {
  double value = kInfinity;
  std::vector<double> advantages;   // by edge: what a unit gains by being committed, not waiting
  std::vector<double> later_gains;  // by edge: the most that adding a unit gains in any scenario
};

// Rounded up. The prices must be within their caps, and 0 on a side that has no limit.
void find_bound(const Problem& problem, const Point& point, Bound& bound);

// Each scenario's total. A sum that is outside its limits pays their price.
std::vector<double> totals_of(const Problem& problem, const Point& point);

}  // namespace edgehedge::program

// A quick second stage: the fractional one's amounts where they fit, and then whatever gains.
#pragma once

#include <cstdint>

#include "program/problem.hpp"

namespace edgehedge::program {

// Fills one scenario's `kept` and `added`, by edge. The answer may break a limit that must hold.
void sketch(const Problem& problem, const Point& guide, size_t scenario,
            std::span<const double> committed, std::span<int64_t> kept, std::span<int64_t> added);

}  // namespace edgehedge::program

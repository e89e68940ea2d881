// Cuts within a stage: an odd set S of vertices holds (|S| − 1) / 2 edges, now and later together.
#pragma once

#include "matching_lp/relaxation.hpp"
#include "runtime/control.hpp"

namespace edgehedge {

struct OddSetRule {
  double least_excess;  // as a part of one edge
  int largest_exact;    // pieces of more vertices are searched greedily
  int largest_grown;    // the most vertices in a set found greedily
};

std::vector<Cut> find_odd_sets(const Relaxation& relaxation, const OddSetRule& rule,
                               Control& control, int threads);

}  // namespace edgehedge

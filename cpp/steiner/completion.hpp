// One scenario's cheapest Steiner tree, by branch and bound on vertices with dual ascent.
#pragma once

#include "runtime/control.hpp"
#include "steiner/graph.hpp"

namespace edgehedge::steiner {

struct Completion {
  Edges added;
  double gap = 0;  // how much less the best ones may cost; infinite if none connect the terminals
};

// The edges to add to `fixed`. The search ends after about `most_work` simple steps.
Completion complete(const Graph& graph, const Terminals& terminals, const Costs& costs,
                    std::span<const int> fixed, double most_work, Control& control);

}  // namespace edgehedge::steiner

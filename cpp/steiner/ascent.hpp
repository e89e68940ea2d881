// Bounds on one arborescence: Wong's dual ascent, and the arcs that reduced costs rule out.
#pragma once

#include <functional>

#include "runtime/control.hpp"
#include "steiner/graph.hpp"

namespace edgehedge::steiner {

using OnCut = std::function<void(std::span<const int> arcs, double price)>;

// Prices cuts until the root reaches every terminal by arcs of reduced cost 0, and returns the sum
// of the prices: infinity if it cannot. `reduced` starts as the arcs' costs.
double ascend(const Graph& graph, const Terminals& terminals, Costs& reduced, double& work,
              Control& control, const OnCut& on_cut = nullptr);

// Makes infinite the reduced cost of each arc that lies on no path from the root to a terminal
// shorter than `gap`. False if some terminal is left with no such path.
bool rule_out_arcs(const Graph& graph, const Terminals& terminals, Costs& reduced, double gap);

}  // namespace edgehedge::steiner

// Bounds on one arborescence: Wong's dual ascent, and the arcs that reduced costs rule out.
#pragma once

#include "runtime/control.hpp"
#include "steiner/rows.hpp"

namespace edgehedge::steiner {

// Prices cuts until the root reaches every terminal by arcs of reduced cost 0, and returns the sum
// of the prices: infinity if it cannot. `reduced` starts as the arcs' costs. The cuts join `rows`.
double ascend(const Graph& graph, const Terminals& terminals, Costs& reduced, double& work,
              Control& control, Rows* rows = nullptr);

// The least that a tree which was ruled out costs above the bound; and whether every tree was.
using RuledOut = std::pair<double, bool>;

// Makes infinite the reduced cost of each arc that lies on no path from the root to a terminal
// shorter than `gap`.
RuledOut rule_out_arcs(const Graph& graph, const Terminals& terminals, Costs& reduced, double gap);

}  // namespace edgehedge::steiner

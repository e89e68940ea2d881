// One scenario's tree: grown by shortest paths, and improved by local search.
#pragma once

#include "runtime/control.hpp"
#include "runtime/sum.hpp"
#include "steiner/graph.hpp"

namespace edgehedge::steiner {

inline double cost_of(const Edges& edges, const Costs& costs) {
  Sum total;
  for (int e : edges) total += costs[e];
  return total.total();
}

class Tree {
 public:
  explicit Tree(const Graph& graph);

  // Takahashi and Matsuyama: join the nearest terminal, again and again. False if one is cut off.
  bool grow(const Terminals& terminals, const Costs& arc_costs);
  // `forest` must connect the terminals. What they do not need of it is dropped.
  void assign(const Terminals& terminals, const Edges& forest);
  // Spans the tree's vertices afresh, then replaces key paths and key vertices while that pays.
  void improve(const Costs& edge_costs, Control& control);
  Edges edges() const;
  // The edges that connect these vertices, which must be in the tree if there are several.
  Edges part(const Terminals& terminals) const;

  double work = 0;

 private:
  void reset(const Terminals& terminals);
  void arrange();
  void prune();
  void respan(const Costs& costs);
  bool is_key(int v) const { return is_terminal_.has(v) || children_[v] != 1; }
  int parent(int v) const { return graph_.tail(parent_arc_[v]); }
  bool replace_above(int v, bool with_vertex, const Costs& costs);
  bool reconnect(int top, double budget, const Costs& costs);

  const Graph& graph_;
  int root_ = -1;
  std::vector<uint8_t> is_used_;  // by edge
  Marks is_terminal_, in_tree_, is_reached_;
  // Depth first from the root: v's subtree is the `size_[v]` vertices from `order_[place_[v]]`.
  std::vector<int> order_, place_, size_, children_, parent_arc_;
  std::vector<int> via_, stack_, lows_, removed_, added_;
  Costs distance_;
  Heap<double> heap_;
  Pieces pieces_;
};

}  // namespace edgehedge::steiner

// What is left of a graph without its blocked vertices, numbered for the solvers.
#pragma once

#include <span>
#include <vector>

#include "matching/graph.hpp"

namespace edgehedge::matching {

struct Layout {
  Layout(const Graph& graph, std::span<const Role> all_roles);

  // Roughly what one solve costs.
  double steps() const { return dense ? 4.0 * height * width + 50 * height : 30.0 * edges.size(); }
  // The edge in each cell; null if edge e is cell e.
  const int* table() const { return own_table.empty() ? graph.table() : own_table.data(); }

  const Graph& graph;
  std::vector<int> vertices;  // the graph's vertex at each place; any rows come first
  std::vector<int> place;     // the reverse; kNone if blocked
  std::vector<Role> roles;    // by place
  bool any_required = false;

  struct Ends {
    int u, v, id;
  };
  std::vector<Ends> edges;  // between places; if dense, only those that the table lacks

  bool dense;
  int height = 0, width = 0;   // 0 unless the graph is dense, though its table may be too empty
  std::vector<int> own_table;  // empty if the graph's will do
};

}  // namespace edgehedge::matching

#include "matching/layout.hpp"

#include <algorithm>

namespace edgehedge::matching {

namespace {

constexpr double kCellsPerTabledEdge = 1.5;  // an emptier table is slower to read than a list

}  // namespace

Layout::Layout(const Graph& graph, std::span<const Role> all_roles)
    : graph(graph),
      place(graph.vertex_count(), kNone),
      dense(graph.is_dense() && graph.members(0).size() * graph.members(1).size() <=
                                    kCellsPerTabledEdge * graph.edge_count()) {
  vertices.reserve(all_roles.size());
  roles.reserve(all_roles.size());
  const auto add_vertex = [&](int v) {
    place[v] = int(vertices.size());
    vertices.push_back(v);
    roles.push_back(all_roles[v]);
    any_required |= all_roles[v] == Role::kRequired;
  };
  const auto add_edge = [&](int e) {
    const int u = place[graph.tail(e)], v = place[graph.head(e)];
    if (u != v && u != kNone && v != kNone) edges.push_back({std::min(u, v), std::max(u, v), e});
  };
  const auto add_all_edges = [&] {
    edges.reserve(graph.edge_count());
    for (int e = 0; e < graph.edge_count(); ++e) add_edge(e);
  };
  if (!graph.is_dense()) {
    for (int v = 0; v < graph.vertex_count(); ++v) {
      if (all_roles[v] != Role::kBlocked) add_vertex(v);
    }
    add_all_edges();
    return;
  }

  std::vector<int> kept[2];
  int required[2] = {0, 0};
  for (int side : {0, 1}) {
    kept[side].reserve(graph.members(side).size());
    for (int i = 0; i < int(graph.members(side).size()); ++i) {
      const Role role = all_roles[graph.members(side)[i]];
      if (role != Role::kBlocked) kept[side].push_back(i);
      required[side] += role == Role::kRequired;
    }
  }
  // Paths start from the rows, and are short when there are columns to spare.
  const bool turned =
      required[0] != required[1] ? required[1] > required[0] : kept[1].size() < kept[0].size();
  for (int side : {turned, !turned}) {
    for (int i : kept[side]) add_vertex(graph.members(side)[i]);
  }
  height = int(kept[turned].size());
  width = int(kept[!turned].size());
  if (!dense) {
    add_all_edges();
    return;
  }
  for (int e : graph.spares()) add_edge(e);
  if (!turned && height + width == graph.vertex_count()) return;
  const size_t stride = graph.members(1).size();
  own_table.resize(size_t(height) * width);
  int* cell = own_table.data();
  for (size_t i : kept[turned]) {
    for (size_t j : kept[!turned]) {
      *cell++ = graph.edge_in(turned ? j * stride + i : i * stride + j);
    }
  }
}

}  // namespace edgehedge::matching

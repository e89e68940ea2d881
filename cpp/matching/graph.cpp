#include "matching/graph.hpp"

#include <numeric>
#include <utility>

namespace edgehedge::matching {

namespace {

constexpr size_t kCellsPerEdge = 6;  // a table emptier than this loses to adjacency lists

}  // namespace

Graph::Graph(int vertex_count, std::span<const int> ends)
    : ends_(ends.begin(), ends.end()), side_(vertex_count), bipartite_(find_sides()) {
  if (!bipartite_ || ends.empty()) return;
  for (int v = 0; v < vertex_count; ++v) members_[side_[v]].push_back(v);
  dense_ = members_[0].size() * members_[1].size() <= kCellsPerEdge * edge_count();
  if (dense_) fill_table();
}

bool Graph::find_sides() {
  // Usually no vertex is both a tail and a head.
  bool oriented = true;
  for (int e = 0; e < edge_count(); ++e) side_[head(e)] |= tail(e) != head(e);
  for (int e = 0; e < edge_count(); ++e) oriented &= !side_[tail(e)] || tail(e) == head(e);
  if (oriented) return true;
  // Union-find, in which side_ says whether a vertex and its parent are on different sides.
  std::vector<int> parent(vertex_count());
  std::iota(parent.begin(), parent.end(), 0);
  side_.assign(side_.size(), 0);
  const auto find = [&](int v) {
    int flips = 0;
    for (; parent[v] != v; v = parent[v]) {
      side_[v] ^= side_[parent[v]];
      parent[v] = parent[parent[v]];
      flips ^= side_[v];
    }
    return std::pair(v, flips);
  };
  for (int e = 0; e < edge_count(); ++e) {
    if (tail(e) == head(e)) continue;
    const auto [one, one_side] = find(tail(e));
    const auto [other, other_side] = find(head(e));
    if (one == other && one_side == other_side) return false;
    if (one == other) continue;
    parent[std::max(one, other)] = std::min(one, other);
    side_[std::max(one, other)] = one_side == other_side;
  }
  for (int v = 0; v < vertex_count(); ++v) side_[v] ^= side_[parent[v]];  // parents come first
  return true;
}

void Graph::fill_table() {
  std::vector<int> place(vertex_count());
  for (const auto& side : members_) {
    for (size_t i = 0; i < side.size(); ++i) place[side[i]] = int(i);
  }
  const size_t width = members_[1].size();
  table_.assign(members_[0].size() * width, kNone);
  matrix_ = table_.size() == size_t(edge_count());
  for (int e = 0; e < edge_count(); ++e) {
    int u = tail(e), v = head(e);
    if (u == v) {
      matrix_ = false;
      continue;
    }
    if (side_[u]) std::swap(u, v);
    const size_t cell = place[u] * width + place[v];
    matrix_ &= cell == size_t(e);
    if (table_[cell] == kNone) {
      table_[cell] = e;
    } else {
      spares_.push_back(e);
    }
  }
}

}  // namespace edgehedge::matching

#include "matching/graph.hpp"

#include <numeric>
#include <utility>

#include "runtime/simd.hpp"

namespace edgehedge::matching {

namespace {

constexpr size_t kCellsPerEdge = 6;  // a table emptier than this loses to adjacency lists

EDGEHEDGE_VECTORISED
bool is_star(const int* ends, int tail, int first_head, int count) {
  int differences = 0;
  for (int j = 0; j < count; ++j) {
    differences |= (ends[2 * j] ^ tail) | (ends[2 * j + 1] ^ (first_head + j));
  }
  return differences == 0;
}

}  // namespace

Graph::Graph(int vertex_count, std::span<const int> ends) : ends_(ends), side_(vertex_count) {
  dense_ = matrix_ = find_matrix();
  bipartite_ = matrix_ || find_sides();
  if (!bipartite_ || ends.empty()) return;
  for (int v = 0; v < vertex_count; ++v) members_[side_[v]].push_back(v);
  if (matrix_) return;
  dense_ = members_[0].size() * members_[1].size() <= kCellsPerEdge * edge_count();
  if (dense_) fill_table();
}

// Whether the edges run, row by row, from the first vertices to all the others.
bool Graph::find_matrix() {
  if (ends_.empty() || head(0) <= 0 || head(0) >= vertex_count()) return false;
  const int height = head(0), width = vertex_count() - height;
  if (int64_t(height) * width != edge_count()) return false;
  for (int u = 0; u < height; ++u) {
    if (!is_star(ends_.data() + 2 * size_t(u) * width, u, height, width)) return false;
  }
  std::fill(side_.begin() + height, side_.end(), 1);
  return true;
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
  for (int e = 0; e < edge_count(); ++e) {
    int u = tail(e), v = head(e);
    if (u == v) continue;
    if (side_[u]) std::swap(u, v);
    const size_t cell = place[u] * width + place[v];
    if (table_[cell] == kNone) {
      table_[cell] = e;
    } else {
      spares_.push_back(e);
    }
  }
}

}  // namespace edgehedge::matching

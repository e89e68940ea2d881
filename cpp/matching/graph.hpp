// A graph without weights, with what can be worked out once for all the solves on it.
#pragma once

#include <span>
#include <vector>

#include "matching/types.hpp"

namespace edgehedge::matching {

class Graph {
 public:
  // `ends` holds two vertices for each edge. It is not copied, and must never change.
  Graph(int vertex_count, std::span<const int> ends);

  int vertex_count() const { return int(side_.size()); }
  int edge_count() const { return int(ends_.size() / 2); }
  int tail(int edge) const { return ends_[2 * size_t(edge)]; }
  int head(int edge) const { return ends_[2 * size_t(edge) + 1]; }
  bool is_bipartite() const { return bipartite_; }
  int side(int v) const { return side_[v]; }

  // A bipartite graph with enough edges also has a table, with a row for each vertex of side 0.
  bool is_dense() const { return dense_; }
  const std::vector<int>& members(int side) const { return members_[side]; }
  // The first edge of a cell, or kNone.
  int edge_in(size_t cell) const { return matrix_ ? int(cell) : table_[cell]; }
  // Null if edge e is cell e, so that a row of weights is the matrix itself.
  const int* table() const { return matrix_ ? nullptr : table_.data(); }
  // The edges that are parallel to one in the table.
  const std::vector<int>& spares() const { return spares_; }

 private:
  bool find_matrix();
  bool find_sides();
  void fill_table();

  std::span<const int> ends_;
  std::vector<int> members_[2], table_, spares_;
  std::vector<uint8_t> side_;
  bool bipartite_ = false, dense_ = false, matrix_ = false;
};

}  // namespace edgehedge::matching

// Finds the cuts that an edge stands in.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "matching_lp/cut_set.hpp"

namespace edgehedge {

// One stage's pieces, by vertex.
class PieceIndex {
 public:
  // With `prices`, pieces that have none are left out.
  void build(std::span<const CutSet::Piece> pieces, int vertex_count,
             const double* prices = nullptr) {
    count_ = int(pieces.size());
    if (count_ == 0) return;
    signature_.assign(vertex_count + 1, 0);
    if (count_ > 64) newest_.assign(vertex_count + 1, -1);
    links_.clear();
    for (int piece = 0; piece < count_; ++piece) {
      if (prices && prices[piece] == 0) continue;
      for (int vertex : pieces[piece]) {
        signature_[vertex] |= uint64_t{1} << (piece % 64);
        if (count_ <= 64) continue;
        links_.push_back({piece, newest_[vertex]});
        newest_[vertex] = int(links_.size()) - 1;
      }
    }
  }

  // False only if no piece holds both vertices.
  bool may_hold(int u, int v) const { return count_ > 0 && signature_[u] & signature_[v]; }

  // Calls visit(position) for each piece that holds both vertices.
  template <class Visit>
  void for_each_holding(int u, int v, Visit&& visit) const {
    if (count_ == 0) return;
    uint64_t common = signature_[u] & signature_[v];
    if (count_ <= 64) {
      for (; common; common &= common - 1) visit(std::countr_zero(common));
      return;
    }
    if (!common) return;
    for (int a = newest_[u], b = newest_[v]; a >= 0 && b >= 0;) {
      const int first = links_[a].piece, second = links_[b].piece;
      if (first == second) visit(first);
      if (first >= second) a = links_[a].older;
      if (second >= first) b = links_[b].older;
    }
  }

 private:
  struct Link {
    int piece, older;
  };

  int count_ = 0;
  std::vector<uint64_t> signature_;  // bit (piece mod 64) for each piece that holds the vertex
  std::vector<int> newest_;          // past 64 pieces: each vertex's, listed in descending order
  std::vector<Link> links_;
};

}  // namespace edgehedge

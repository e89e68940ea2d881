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
  void build(std::span<const CutSet::Piece> pieces, const Network& net,
             const double* prices = nullptr) {
    for (int place : listed_) newest_other_[place] = -1;
    listed_.clear();
    count_ = int(pieces.size());
    if (count_ == 0) return;
    signature_.assign(net.vertex_count + 1, 0);
    if (count_ > 64) newest_.assign(net.vertex_count + 1, -1);
    if (!net.is_single) newest_other_.resize(2 * net.tail.size() + 2, -1);
    links_.clear();
    for (int piece = 0; piece < count_; ++piece) {
      if (prices && prices[piece] == 0) continue;
      for (int held : pieces[piece]) {
        if (!member::is_vertex(held)) {
          listed_.push_back(~held);
          link(piece, newest_other_[~held]);
          continue;
        }
        signature_[held] |= uint64_t{1} << (piece % 64);
        if (count_ > 64) link(piece, newest_[held]);
      }
    }
  }

  // False only if no piece holds both vertices. Only capacities above 1 bring other members.
  bool may_hold(int u, int v) const { return count_ > 0 && signature_[u] & signature_[v]; }

  // Calls visit(position) for each piece that lists this edge or demand, as often as it does.
  template <class Visit>
  void for_each_listing(int other, Visit&& visit) const {
    if (listed_.empty()) return;
    for (int a = newest_other_[~other]; a >= 0; a = links_[a].older) visit(links_[a].piece);
  }

  // Likewise for each piece that counts the edge between these vertices.
  template <class Visit>
  void for_each_holding(int edge, int u, int v, Visit&& visit) const {
    if (count_ == 0) return;
    for_each_listing(member::of_edge(edge), visit);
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

  void link(int piece, int& newest) {
    links_.push_back({piece, newest});
    newest = int(links_.size()) - 1;
  }

  int count_ = 0;
  std::vector<uint64_t> signature_;  // bit (piece mod 64) for each piece that holds the vertex
  std::vector<int> newest_;          // past 64 pieces: each vertex's, listed in descending order
  std::vector<int> newest_other_, listed_;  // the same by ~member, and the places that are set
  std::vector<Link> links_;
};

}  // namespace edgehedge

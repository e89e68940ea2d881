// Finds the odd sets that hold both ends of an edge.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "prices/relaxation.hpp"

namespace edgehedge {

class OddSetIndex {
 public:
  void build(const std::vector<OddSet>& sets, int vertex_count) {
    is_empty_ = sets.empty();
    if (is_empty_) return;
    signature_.assign(vertex_count, 0);
    newest_.assign(vertex_count, -1);
    links_.clear();
    for (int set = 0; set < int(sets.size()); ++set) {
      for (int vertex : sets[set].vertices) {
        signature_[vertex] |= uint64_t{1} << (set % 64);
        links_.push_back({set, newest_[vertex]});
        newest_[vertex] = int(links_.size()) - 1;
      }
    }
    signatures_are_exact_ = sets.size() <= 64;
  }

  bool empty() const { return is_empty_; }

  template <class Visit>
  void for_each_holding(int u, int v, Visit&& visit) const {
    if (is_empty_) return;
    uint64_t common = signature_[u] & signature_[v];
    if (signatures_are_exact_) {
      for (; common; common &= common - 1) visit(std::countr_zero(common));
      return;
    }
    if (!common) return;
    for (int a = newest_[u], b = newest_[v]; a >= 0 && b >= 0;) {
      const int first = links_[a].set, second = links_[b].set;
      if (first == second) visit(first);
      if (first >= second) a = links_[a].older;
      if (second >= first) b = links_[b].older;
    }
  }

 private:
  struct Link {
    int set, older;
  };

  bool is_empty_ = true, signatures_are_exact_ = true;
  std::vector<uint64_t> signature_;  // bit (set mod 64) for each set that holds the vertex
  std::vector<int> newest_;          // each vertex's sets, as a list in descending order
  std::vector<Link> links_;
};

}  // namespace edgehedge

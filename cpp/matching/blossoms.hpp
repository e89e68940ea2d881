// Nested odd cycles. Ids below the vertex count are single vertices; the rest are blossoms.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "matching/types.hpp"

namespace edgehedge::matching {

// An edge with a direction. `arc` is either of its two arcs.
struct Link {
  int from, to, arc;
  Link reversed() const { return {to, from, arc}; }
};

struct Blossom {
  std::vector<int> children;  // children[0] holds the base
  std::vector<Link> links;    // links[i] leaves children[i] for the next; odd ones are matched
  std::vector<std::pair<double, int>> nearest;  // the solver's heap of this blossom's vertices
  double dual;
  int base, leader, size, first, last;
};

class Blossoms {
 public:
  void reset(int vertex_count);

  bool is_vertex(int id) const { return id < vertex_count_; }
  int id_limit() const { return int(parent_.size()); }
  Blossom& operator[](int id) { return blossoms_[id - vertex_count_]; }
  const Blossom& operator[](int id) const { return blossoms_[id - vertex_count_]; }
  int parent(int id) const { return parent_[id]; }
  int base(int id) const { return is_vertex(id) ? id : (*this)[id].base; }
  int size(int id) const { return is_vertex(id) ? 1 : (*this)[id].size; }

  // A blossom shares its leader with its largest child. So, as blossoms only form or only open,
  // a vertex changes leader O(log n) times.
  int leader(int id) const { return is_vertex(id) ? id : (*this)[id].leader; }

  template <class Visit>
  void for_each_vertex(int id, Visit&& visit) const {
    for (int v = first(id), left = size(id);; v = next_[v]) {
      visit(v);
      if (--left == 0) return;
    }
  }

  // A new outermost blossom, with a dual of 0.
  int form(const std::vector<int>& children, const std::vector<Link>& links);

  // Makes the children outermost. The record stays readable until the next `form`.
  void open(int id);

  // Makes `vertex` the base of `id`, calling match(link) for each edge that becomes matched.
  template <class Match>
  void rebase(int id, int vertex, Match&& match) {
    if (is_vertex(id)) return;
    tasks_.assign(1, {id, vertex});
    while (!tasks_.empty()) {
      const auto [outer, base] = tasks_.back();
      tasks_.pop_back();
      if (this->base(outer) == base) continue;
      for (int child = base; child != outer; child = parent_[child]) {
        auto& children = (*this)[parent_[child]].children;
        auto& links = (*this)[parent_[child]].links;
        const int count = int(children.size());
        const int at = int(std::find(children.begin(), children.end(), child) - children.begin());
        // Of the two ways round to the old base, the one of even length flips.
        for (int i = at % 2 ? at + 1 : 0; i < (at % 2 ? count : at); i += 2) {
          match(links[i]);
          tasks_.push_back({children[i], links[i].from});
          tasks_.push_back({children[(i + 1) % count], links[i].to});
        }
        std::rotate(children.begin(), children.begin() + at, children.end());
        std::rotate(links.begin(), links.begin() + at, links.end());
        (*this)[parent_[child]].base = base;
      }
    }
  }

 private:
  int first(int id) const { return is_vertex(id) ? id : (*this)[id].first; }
  int last(int id) const { return is_vertex(id) ? id : (*this)[id].last; }

  int vertex_count_ = 0;
  std::vector<Blossom> blossoms_;
  std::vector<int> parent_, unused_;
  std::vector<int> next_;  // each blossom's vertices are one stretch of this list
  std::vector<std::pair<int, int>> tasks_;
};

}  // namespace edgehedge::matching

// A spanning tree hung from a root, built by peeling leaves: no adjacency lists.
#pragma once

#include "trees/scenario.hpp"

namespace edgehedge::trees {

class RootedTree {
 public:
  struct Vertex {
    int32_t parent, edge;  // the vertex above, and the name of the edge to it
    int32_t rank;          // greater than that of every vertex below
  };

  void reset(int vertices) {
    at_.assign(vertices, {0, 0, 0});
    degree_.assign(vertices, 0);
  }

  // Until `hang`, a vertex holds the exclusive-or of its neighbours: at a leaf, its parent.
  void add(Ends ends, int32_t name) {
    for (auto [here, there] : {ends, Ends{ends.v, ends.u}}) {
      at_[here].parent ^= there;
      at_[here].edge ^= name;
      ++degree_[here];
    }
  }

  // Call once a spanning tree has been added. The root is vertex 0.
  void hang() {
    int rank = 0;
    degree_[0] = std::numeric_limits<int32_t>::max();
    for (int start = 1; start < std::ssize(at_); ++start) {
      for (int leaf = start; degree_[leaf] == 1; leaf = at_[leaf].parent) {
        const auto [parent, edge, unset] = at_[leaf];
        at_[leaf].rank = rank++;
        at_[parent].parent ^= leaf;
        at_[parent].edge ^= edge;
        degree_[leaf] = 0;
        --degree_[parent];
      }
    }
    at_[0] = {-1, -1, rank};
    top_.assign(at_.size(), -1);
  }

  // The scenario's own tree, each edge named by its position.
  void hang_own(const Scenario& graph) {
    reset(graph.vertices());
    for (size_t edge = 0; edge < graph.own.size(); ++edge) add(graph.own[edge].ends, edge);
    hang();
  }

  const Vertex& operator[](int vertex) const { return at_[vertex]; }

  // The end whose parent is the other end; -1 if the tree has no such edge.
  int lower(Ends ends) const {
    return at_[ends.u].parent == ends.v ? ends.u : at_[ends.v].parent == ends.u ? ends.v : -1;
  }

  // Calls visit(vertex) for the lower end of each edge between `ends` that no call has covered.
  template <class Visit>
  void cover(Ends ends, Visit&& visit) {
    for (int a = top(ends.u), b = top(ends.v); a != b; a = top(a)) {
      if (at_[a].rank > at_[b].rank) std::swap(a, b);
      visit(a);
      top_[a] = at_[a].parent;
    }
  }

 private:
  // The highest vertex that covered edges lead to.
  int top(int vertex) {
    for (int above; (above = top_[vertex]) >= 0;) {
      if (top_[above] < 0) return above;
      vertex = top_[vertex] = top_[above];
    }
    return vertex;
  }

  std::vector<Vertex> at_;
  std::vector<int32_t> degree_, top_;
};

}  // namespace edgehedge::trees

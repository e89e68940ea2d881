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
    const int size = at_.size();
    degree_[0] = std::numeric_limits<int32_t>::max();
    peeled_.resize(size);
    int leaves = 0;
    for (int vertex = 1; vertex < size; ++vertex) {
      peeled_[leaves] = vertex;
      leaves += degree_[vertex] == 1;
    }
    for (int rank = 0; rank < leaves; ++rank) {
      const int leaf = peeled_[rank], parent = at_[leaf].parent;
      at_[leaf].rank = rank;
      at_[parent].parent ^= leaf;
      at_[parent].edge ^= at_[leaf].edge;
      peeled_[leaves] = parent;
      leaves += --degree_[parent] == 1;
    }
    at_[0] = {-1, -1, leaves};
    top_.resize(size);
    std::iota(top_.begin(), top_.end(), 0);
  }

  // Counts the edges named `first` or more as covered, and returns how many others there are.
  int cover_from(int32_t first) {
    int others = 0;
    for (int rank = at_[0].rank - 1; rank >= 0; --rank) {
      const int vertex = peeled_[rank], is_open = at_[vertex].edge < first;
      top_[vertex] ^= (vertex ^ top_[at_[vertex].parent]) & (is_open - 1);
      others += is_open;
    }
    return others;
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
    for (int a = top(ends.u), b = top(ends.v); a != b;) {
      const int swap = (a ^ b) & -int{at_[a].rank > at_[b].rank}, lower = a ^ swap;
      b ^= swap;
      visit(lower);
      top_[lower] = a = top(at_[lower].parent);
    }
  }

 private:
  // The highest vertex that covered edges lead to.
  [[gnu::always_inline]] int top(int vertex) {
    int highest = top_[top_[vertex]];
    while (top_[highest] != highest) highest = top_[highest] = top_[top_[highest]];
    return top_[vertex] = highest;
  }

  std::vector<Vertex> at_;
  std::vector<int32_t> degree_, peeled_, top_;
};

}  // namespace edgehedge::trees

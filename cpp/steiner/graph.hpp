// An undirected graph seen as arcs: edge e has the arcs 2e and 2e + 1, each the other's reverse.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <numeric>
#include <queue>
#include <span>
#include <vector>

namespace edgehedge::steiner {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

using Costs = std::vector<double>;  // at least 0; infinite for what cannot be used
using Edges = std::vector<int>;
using Terminals = std::vector<int>;  // distinct, and the first is the root

struct Link {
  int arc, tail;  // `arc ^ 1` leads back to `tail`
};

class Graph {
 public:
  Graph(int vertex_count, std::vector<int> ends)
      : ends_(std::move(ends)), starts_(vertex_count + 1), links_(ends_.size()) {
    for (int v : ends_) ++starts_[v];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (int a = arc_count() - 1; a >= 0; --a) links_[--starts_[head(a)]] = {a, tail(a)};
  }

  int vertex_count() const { return int(starts_.size()) - 1; }
  int arc_count() const { return int(ends_.size()); }
  int edge_count() const { return arc_count() / 2; }
  int tail(int arc) const { return ends_[arc]; }
  int head(int arc) const { return ends_[arc ^ 1]; }
  std::span<const Link> into(int v) const {
    return {links_.data() + starts_[v], links_.data() + starts_[v + 1]};
  }

 private:
  std::vector<int> ends_, starts_;
  std::vector<Link> links_;
};

// A set of vertices that is emptied in constant time.
class Marks {
 public:
  explicit Marks(int count) : stamps_(count) {}
  void clear() { ++stamp_; }
  void add(int v) { stamps_[v] = stamp_; }
  bool has(int v) const { return stamps_[v] == stamp_; }

 private:
  std::vector<int64_t> stamps_;
  int64_t stamp_ = 1;
};

class Pieces {
 public:
  explicit Pieces(int count) : parent_(count) { std::iota(parent_.begin(), parent_.end(), 0); }
  void isolate(int v) { parent_[v] = v; }
  int find(int v) {
    while (parent_[v] != v) v = parent_[v] = parent_[parent_[v]];
    return v;
  }
  bool join(int u, int v) {
    u = find(u), v = find(v);
    parent_[u] = v;
    return u != v;
  }

 private:
  std::vector<int> parent_;
};

// Least first. Ties go to the lower number, so that every standard library agrees.
template <class Key>
struct Heap
    : std::priority_queue<std::pair<Key, int>, std::vector<std::pair<Key, int>>, std::greater<>> {
  void clear() { this->c.clear(); }
  std::pair<Key, int> take() {
    const auto least = this->top();
    this->pop();
    return least;
  }
};

}  // namespace edgehedge::steiner

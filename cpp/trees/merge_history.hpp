// Disjoint sets that remember the edge that made each link.
#pragma once

#include "trees/graph.hpp"

namespace edgehedge::trees {

// Paths are not compressed, so their length is O(log n).
class MergeHistory {
 public:
  void reset(int vertices) {
    links_.assign(vertices, {-1, kNever});
    weights_.assign(1, kInfinity);
  }

  bool join(Ends ends, double weight) {
    int a = root(ends.u), b = root(ends.v);
    if (a == b) return false;
    if (links_[a].parent > links_[b].parent) std::swap(a, b);
    links_[a].parent += links_[b].parent;
    links_[b] = {a, int32_t(weights_.size())};
    weights_.push_back(weight);
    return true;
  }

  // The weight of the edge that first connected `ends`; +inf for a loop.
  double bottleneck(Ends ends) const {
    int time = 0;
    for (auto [a, b] = ends; a != b; a = links_[a].parent) {
      if (links_[a].time > links_[b].time) std::swap(a, b);
      time = links_[a].time;
    }
    return weights_[time];
  }

  std::span<const double> weights() const { return std::span(weights_).subspan(1); }

 private:
  static constexpr int32_t kNever = std::numeric_limits<int32_t>::max();
  struct Link {
    int32_t parent, time;  // at a root, `parent` is minus the set's size
  };

  int root(int vertex) const {
    while (links_[vertex].parent >= 0) vertex = links_[vertex].parent;
    return vertex;
  }

  std::vector<Link> links_;
  std::vector<double> weights_;
};

}  // namespace edgehedge::trees

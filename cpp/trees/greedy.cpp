#include "trees/greedy.hpp"

#include "trees/rooted_tree.hpp"

namespace edgehedge::trees {

namespace {

// One scenario's tree as parent pointers. An edge taken now weighs +inf, so it never leaves.
class ChangingTree {
 public:
  // The lightest edge on a cycle: the one above `vertex`, on the way up from the end `ends.u`.
  struct Weakest {
    double weight;
    int32_t vertex;
    Ends ends;
  };

  void build(const Minor& minor, long scenario, RootedTree& tree) {
    const auto own = minor.own(scenario);
    tree.hang_own(minor[scenario]);
    at_.assign(minor.vertices, {kInfinity, 0, 0});
    for (int vertex = 1; vertex < minor.vertices; ++vertex) {
      at_[vertex] = {own[tree[vertex].edge].weight, tree[vertex].parent, 0};
    }
  }

  Weakest weakest(Ends ends) {
    const int meeting = meet(ends);
    Weakest found{kInfinity, -1, ends};
    for (Ends side : {ends, Ends{ends.v, ends.u}}) {
      for (int vertex = side.u; vertex != meeting; vertex = at_[vertex].parent) {
        if (at_[vertex].weight < found.weight) found = {at_[vertex].weight, vertex, side};
      }
    }
    return found;
  }

  // Puts the new edge in the weakest one's place, turning the pointers between the two.
  void exchange(const Weakest& weakest) {
    double weight = kInfinity;
    for (auto [vertex, parent] = weakest.ends;;) {
      std::swap(weight, at_[vertex].weight);
      const int above = std::exchange(at_[vertex].parent, parent);
      if (vertex == weakest.vertex) break;
      parent = std::exchange(vertex, above);
    }
  }

 private:
  // Climbs from both ends in turn, so the cost is the cycle's length and not the tree's depth.
  int meet(Ends ends) {
    ++visit_;
    for (auto [a, b] = ends;; std::swap(a, b)) {
      if (a < 0) continue;
      if (std::exchange(at_[a].visit, visit_) == visit_) return a;
      a = a ? at_[a].parent : -1;
    }
  }

  struct Vertex {
    double weight;
    int32_t parent, visit;
  };
  std::vector<Vertex> at_;
  int32_t visit_ = 0;
};

}  // namespace

std::vector<int32_t> greedy(const Minor& minor, std::span<const int32_t> order,
                            std::span<const double> worth, std::span<const double> probabilities,
                            Limits limits, Control& control) {
  std::vector<ChangingTree> trees(minor.scenarios);
  minor.each_scenario<RootedTree>(control, [&](long scenario, RootedTree& scratch) {
    trees[scenario].build(minor, scenario, scratch);
  });
  std::vector<int32_t> taken;
  std::vector<ChangingTree::Weakest> leaving(minor.scenarios);
  DisjointSets forest(minor.vertices);
  for (size_t turn = 0; turn < order.size(); ++turn) {
    const int edge = order[turn];
    bool fits = true, mends = false;
    for (size_t limit = 0; limit < limits.count(); ++limit) {
      fits &= limits.row(limit)[edge] <= std::max(limits.room[limit], 0.0);
      mends |= limits.row(limit)[edge] < 0 && limits.room[limit] < 0;
    }
    const Ends ends = minor.candidates(0)[edge];
    if (!fits || forest.find(ends.u) == forest.find(ends.v)) continue;
    control.check();
    double gain = worth[turn];
    for (long scenario = 0; scenario < minor.scenarios; ++scenario) {
      leaving[scenario] = trees[scenario].weakest(minor.candidates(scenario)[edge]);
      const double weight = leaving[scenario].weight;
      gain -= weight > -kInfinity ? probabilities[scenario] * weight : weight;
    }
    if (gain <= 0 && !mends) continue;
    for (long scenario = 0; scenario < minor.scenarios; ++scenario) {
      trees[scenario].exchange(leaving[scenario]);
    }
    forest.join(ends);
    for (size_t limit = 0; limit < limits.count(); ++limit)
      limits.room[limit] -= limits.row(limit)[edge];
    taken.push_back(edge);
  }
  return taken;
}

}  // namespace edgehedge::trees

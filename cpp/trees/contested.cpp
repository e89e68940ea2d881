#include "trees/contested.hpp"

namespace edgehedge::trees {

void Contested::build(const Scenario& whole, double* fixed_price, Scratch& scratch) {
  auto& [tree, merged, rivals, label] = scratch;
  tree.hang_own(whole);
  rivals.assign(whole.vertices(), 0);  // of the edge above; 1 only if one parallel candidate
  for (Ends edge : whole.candidates) {
    if (const int vertex = tree.lower(edge); vertex >= 0) {
      ++rivals[vertex];
    } else {
      tree.cover(edge, [&rivals = rivals](int covered) { rivals[covered] += 2; });
    }
  }
  merged.reset(whole.vertices());
  for (size_t edge = 0; edge < whole.candidates.size(); ++edge) {
    const int vertex = tree.lower(whole.candidates[edge]);
    if (vertex >= 0 && rivals[vertex] == 1 && whole.own[tree[vertex].edge].weight > -kInfinity) {
      fixed_price[edge] = whole.own[tree[vertex].edge].weight;
      merged.join(whole.candidates[edge]);
    } else {
      candidates.push_back(edge);
    }
  }
  merged.number(label);
  ends.reserve(candidates.size());
  own.reserve(whole.own.size() + candidates.size() - whole.candidates.size());
  for (int edge : candidates) {
    ends.push_back({label[whole.candidates[edge].u], label[whole.candidates[edge].v]});
  }
  for (const auto& [old, weight] : whole.own) {
    if (label[old.u] != label[old.v]) own.push_back({{label[old.u], label[old.v]}, weight});
  }
}

}  // namespace edgehedge::trees

#include "trees/contested.hpp"

namespace edgehedge::trees {

bool Contested::build(const Scenario& whole, double* fixed_price) {
  constexpr double kFewest = 0.15;  // of the candidates
  tree_.hang_own(whole);
  rivals_.assign(whole.vertices(), 0);  // of the edge above; 1 only if one parallel candidate
  const double fewest = kFewest * whole.candidates.size();
  long parallel = 0;
  for (Ends edge : whole.candidates) {
    if (const int vertex = tree_.lower(edge); vertex >= 0) {
      ++rivals_[vertex];
      ++parallel;
    }
  }
  if (parallel < fewest) return false;
  for (Ends edge : whole.candidates) {
    if (tree_.lower(edge) < 0) tree_.cover(edge, [&](int covered) { rivals_[covered] += 2; });
  }
  if (std::ranges::count(rivals_, 1) < fewest) return false;
  merged_.reset(whole.vertices());
  candidates.clear();
  for (size_t edge = 0; edge < whole.candidates.size(); ++edge) {
    const int vertex = tree_.lower(whole.candidates[edge]);
    if (vertex >= 0 && rivals_[vertex] == 1 && whole.own[tree_[vertex].edge].weight > -kInfinity) {
      fixed_price[edge] = whole.own[tree_[vertex].edge].weight;
      merged_.join(whole.candidates[edge]);
    } else {
      candidates.push_back(edge);
    }
  }
  merged_.number(label_);
  ends_.clear();
  own_.clear();
  for (int edge : candidates) {
    ends_.push_back({label_[whole.candidates[edge].u], label_[whole.candidates[edge].v]});
  }
  for (const auto& [old, weight] : whole.own) {
    if (label_[old.u] != label_[old.v]) own_.push_back({{label_[old.u], label_[old.v]}, weight});
  }
  return true;
}

}  // namespace edgehedge::trees

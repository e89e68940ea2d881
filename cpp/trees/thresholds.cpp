#include "trees/thresholds.hpp"

#include <cmath>

#include "trees/priced_tree.hpp"

namespace edgehedge::trees {

void ThresholdFinder::find(const Scenario& graph, const double* price, double* threshold) {
  history_.reset(graph.vertices());
  tree_.reset(graph.vertices());
  left_out_.clear();
  bool any_chosen = false;
  heaviest_first(graph, price, ranking_, [&](OwnEdge edge, int name) {
    if (history_.join(edge.ends, edge.weight)) {
      tree_.add(edge.ends, name);
      any_chosen |= name != kOwn;
    } else {
      left_out_.push_back(edge);
    }
  });
  for (size_t edge = 0; edge < graph.candidates.size(); ++edge) {
    threshold[edge] = history_.bottleneck(graph.candidates[edge]);
  }
  if (!any_chosen) return;
  // A candidate in the tree gives way to the heaviest edge left out whose cycle holds it.
  tree_.hang();
  for (const OwnEdge& rival : left_out_) {
    tree_.cover(rival.ends, [&](int vertex) {
      if (tree_[vertex].edge != kOwn) threshold[tree_[vertex].edge] = rival.weight;
    });
  }
}

std::vector<double> gains(const Minor& minor, std::span<const bool> present, Control& control) {
  constexpr long kCellsAtOnce = 1 << 20;
  const size_t size = minor.size();
  std::vector<double> prices(size);
  for (size_t edge = 0; edge < size; ++edge) prices[edge] = present[edge] ? kInfinity : -kInfinity;
  // A few scenarios at a time bound the memory; adding them in order keeps the rounding fixed.
  const long height = std::max<long>(4 * control.threads(), kCellsAtOnce / (size + 1));
  std::vector<double> gain = minor.now, scale(size), given_up;
  for (long top = 0; top < minor.scenarios; top += height) {
    const long rows = std::min(height, minor.scenarios - top);
    given_up.resize(rows * size);
    each_scenario<ThresholdFinder>(
        rows, size + minor.vertices, control, [&](long row, auto& finder) {
          finder.find(minor[top + row], prices.data(), given_up.data() + row * size);
        });
    for (long row = 0; row < rows; ++row) {
      for (size_t edge = 0; edge < size; ++edge) {
        gain[edge] -= given_up[row * size + edge];
        scale[edge] += std::abs(given_up[row * size + edge]);
      }
    }
  }
  for (size_t edge = 0; edge < size; ++edge) {
    if (std::abs(gain[edge]) < kRounding * scale[edge]) gain[edge] = 0;
  }
  return gain;
}

}  // namespace edgehedge::trees

#include "trees/thresholds.hpp"

#include "trees/sum.hpp"

namespace edgehedge::trees {

void ThresholdFinder::reset(int vertices, int edges) {
  history_.reset(vertices);
  sorted_.resize(edges + 1);
  front_ = 1;
  back_ = edges;
}

[[gnu::always_inline]] inline void ThresholdFinder::add(Ends ends, int name) {
  const bool joined = history_.join(ends);
  sorted_[front_] = sorted_[back_] = {ends, name};
  front_ += joined;
  back_ -= !joined;
}

// A candidate in the tree gives way to the heaviest edge left out whose cycle holds it.
template <class Visit>
void ThresholdFinder::find_rivals(int candidates, Visit&& visit) {
  tree_.reset(front_);
  for (long at = 1; at < front_; ++at) tree_.add(sorted_[at].ends, sorted_[at].name);
  tree_.hang();
  int left = tree_.cover_from(candidates);
  for (long at = sorted_.size() - 1; left > 0 && at >= front_; --at) {
    const Named rival = sorted_[at];
    tree_.cover(rival.ends, [&](int vertex) {
      visit(tree_[vertex].edge, rival.name);
      --left;
    });
  }
}

double ThresholdFinder::find(const EdgeOrder& order, double* threshold, int32_t* witness,
                             int32_t first, int32_t none) {
  const int candidates = order.candidates();
  reset(order.vertices(), order.edges().size());
  sorted_[0].name = order.edges().size();
  for (const PricedEdge& edge : order.edges()) add(order.ends(edge.name), edge.name);
  history_.finish();
  for (int edge = 0; edge < candidates; ++edge)
    witness[edge] = sorted_[history_.time(order.ends(edge))].name;
  find_rivals(candidates, [&](int edge, int rival) { witness[edge] = rival; });
  for (int edge = 0; edge < candidates; ++edge) threshold[edge] = order.weight(witness[edge]);
#pragma omp simd
  for (int edge = 0; edge < candidates; ++edge)
    witness[edge] = witness[edge] < candidates ? first + witness[edge] : none;
  weights_.resize(front_ - 1);
  for (long at = 1; at < front_; ++at) weights_[at - 1] = order.weight(sorted_[at].name);
  return upper_sum(weights_);
}

void ThresholdFinder::find(const Scenario& graph, std::span<const int32_t> present,
                           double* threshold) {
  const int candidates = graph.candidates.size(), owns = graph.own.size();
  reset(graph.vertices(), present.size() + owns);
  sorted_[0].name = 0;
  weights_.assign(candidates + owns, kInfinity);
  for (int edge : present) add(graph.candidates[edge], edge);
  for (int edge = 0; edge < owns; ++edge) {
    weights_[candidates + edge] = graph.own[edge].weight;
    add(graph.own[edge].ends, candidates + edge);
  }
  history_.finish();
  for (int edge = 0; edge < candidates; ++edge)
    threshold[edge] = weights_[sorted_[history_.time(graph.candidates[edge])].name];
  if (!present.empty())
    find_rivals(candidates, [&](int edge, int rival) { threshold[edge] = weights_[rival]; });
}

namespace {

void fill_given_up(const Minor& minor, std::span<const bool> present, long top, long rows,
                   std::vector<double>& table, Control& control) {
  std::vector<int32_t> listed;
  for (size_t edge = 0; edge < minor.size(); ++edge) {
    if (present[edge]) listed.push_back(edge);
  }
  table.resize(rows * minor.size());
  each_scenario<ThresholdFinder>(
      rows, minor.size() + minor.vertices, control, [&](long row, ThresholdFinder& finder) {
        finder.find(minor[top + row], listed, table.data() + row * minor.size());
      });
}

}  // namespace

std::vector<double> given_up(const Minor& minor, std::span<const bool> present, Control& control) {
  std::vector<double> table;
  fill_given_up(minor, present, 0, minor.scenarios, table, control);
  return table;
}

std::vector<double> gains(const Minor& minor, std::span<const bool> present, Control& control) {
  constexpr long kCellsAtOnce = 1 << 20;
  const size_t size = minor.size();
  // A few scenarios at a time bound the memory; adding them in order keeps the rounding fixed.
  const long height = std::max<long>(4 * control.threads(), kCellsAtOnce / (size + 1));
  std::vector<Sum> sums(size);
  std::vector<double> table, gain(size);
  for (long top = 0; top < minor.scenarios; top += height) {
    const long rows = std::min(height, minor.scenarios - top);
    fill_given_up(minor, present, top, rows, table, control);
    for (long row = 0; row < rows; ++row) {
      for (size_t edge = 0; edge < size; ++edge) sums[edge] += -table[row * size + edge];
    }
  }
  for (size_t edge = 0; edge < size; ++edge) {
    sums[edge] += minor.now[edge];
    gain[edge] = sums[edge].total();
  }
  return gain;
}

}  // namespace edgehedge::trees

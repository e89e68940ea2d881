#include "trees/edge_order.hpp"

#include "trees/sum.hpp"

namespace edgehedge::trees {

namespace {

constexpr long kMovesPerEdge = 16;  // of an insertion sort; about what a radix sort costs
constexpr int kSortsAfterFailure = 4;

}  // namespace

EdgeOrder::EdgeOrder(const Scenario& graph) : candidates_(graph.candidates.size()) {
  const size_t size = candidates_ + graph.own.size();
  ends_.resize(size);
  weights_.assign(size + 1, kInfinity);
  order_.assign(size + 1, {kInfinity, 0});
  std::ranges::copy(graph.candidates, ends_.begin());
  for (size_t name = candidates_; name < size; ++name) {
    ends_[name] = graph.own[name - candidates_].ends;
    weights_[name] = graph.own[name - candidates_].weight;
  }
}

void EdgeOrder::reprice(const double* price, Ranking& ranking) {
  std::copy_n(price, candidates_, weights_.begin());
  if (sorts_due_ == 0) {
    if (mend()) return;
    sorts_due_ = kSortsAfterFailure;
  }
  --sorts_due_;
  sort(ranking);
}

bool EdgeOrder::mend() {
  long moves = kMovesPerEdge * order_.size();
  PricedEdge *next = order_.data() + 1, *const end = order_.data() + order_.size();
  for (; next != end; ++next) {
    const PricedEdge edge{weights_[next->name], next->name};
    PricedEdge* place = next;
    if (place[-1].weight < edge.weight) {
      do {
        *place = place[-1];
      } while ((--place)[-1].weight < edge.weight);
      if ((moves -= next - place) < 0) return false;
    }
    *place = edge;
  }
  return true;
}

void EdgeOrder::sort(Ranking& ranking) {
  ranking.clear();
  for (int name = 0; name < candidates_; ++name) ranking.add(weights_[name], name);
  PricedEdge* next = order_.data() + 1;
  int own = candidates_;
  const int size = ends_.size();
  for (const auto& [key, name] : ranking.sorted()) {
    for (; own < size && weights_[own] >= weights_[name]; ++own) *next++ = {weights_[own], own};
    *next++ = {weights_[name], name};
  }
  for (; own < size; ++own) *next++ = {weights_[own], own};
}

double heaviest_tree(const EdgeOrder& order, TreeScratch& scratch, float* used) {
  auto& [sets, kept, is_used] = scratch;
  sets.reset(order.vertices());
  kept.resize(order.vertices());
  is_used.resize(order.edges().size());
  double* next = kept.data();
  for (const auto [weight, name] : order.edges()) {
    const bool joined = sets.join(order.ends(name));
    is_used[name] = joined;
    *next = weight;
    next += joined;
  }
  std::copy_n(is_used.begin(), order.candidates(), used);
  return upper_sum({kept.data(), next});
}

}  // namespace edgehedge::trees

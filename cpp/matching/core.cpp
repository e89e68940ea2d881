#include "matching/core.hpp"

#include <algorithm>
#include <bit>

namespace edgehedge::matching {

namespace {

constexpr size_t kFewestPicks = 4, kMostPicks = 8;

}  // namespace

CorePicker::CorePicker(const Graph& graph, std::span<const Role> roles)
    : graph_(graph),
      roles_(roles),
      per_vertex_(std::clamp(graph.edge_count() / (roles.size() + 1), kFewestPicks, kMostPicks)) {}

std::span<const Edge> CorePicker::pick(const double* weights, const double* prices,
                                       const int* edge_at) {
  picks_.assign(roles_.size() * per_vertex_, {-kInfinity, kNone});
  bar_.assign(roles_.size(), -kInfinity);
  for (int e = 0; e < graph_.edge_count(); ++e) {
    const int u = graph_.tail(e), v = graph_.head(e);
    const double score = weights[e] - prices[u] - prices[v];
    if (!(score > std::min(bar_[u], bar_[v])) || !is_usable(e, weights[e])) continue;
    offer(u, {score, e});
    offer(v, {score, e});
  }
  chosen_.assign(graph_.edge_count() / 64 + 1, 0);
  const auto choose = [&](int e) {
    if (e != kNone) chosen_[e / 64] |= uint64_t(1) << e % 64;
  };
  for (const Pick& pick : picks_) choose(pick.edge);
  std::for_each_n(edge_at, roles_.size(), choose);
  edges_.clear();
  for (size_t word = 0; word < chosen_.size(); ++word) {
    for (uint64_t bits = chosen_[word]; bits; bits &= bits - 1) {
      const int e = int(64 * word) + std::countr_zero(bits);
      edges_.push_back({graph_.tail(e), graph_.head(e), e, weights[e]});
    }
  }
  return edges_;
}

void CorePicker::price_taken(const double* weights, std::span<const uint8_t> taken,
                             double* prices) const {
  for (size_t v = 0; v < roles_.size(); ++v) {
    if (taken[v]) prices[v] = least_dual(roles_[v]);
  }
  for (int e = 0; e < graph_.edge_count(); ++e) {
    int u = graph_.tail(e), v = graph_.head(e);
    if (taken[u] == taken[v]) continue;
    if (taken[u]) std::swap(u, v);
    prices[v] = std::max(prices[v], weights[e] - prices[u]);
  }
  std::replace(prices, prices + roles_.size(), -kInfinity, 0.0);
}

void CorePicker::offer(int v, Pick pick) {
  if (pick.score <= bar_[v]) return;
  Pick* picks = picks_.data() + v * per_vertex_;
  size_t at = per_vertex_ - 1;
  for (; at > 0 && picks[at - 1].score < pick.score; --at) picks[at] = picks[at - 1];
  picks[at] = pick;
  bar_[v] = picks[per_vertex_ - 1].score;
}

bool CorePicker::is_usable(int e, double weight) const {
  const Role one = roles_[graph_.tail(e)], other = roles_[graph_.head(e)];
  return graph_.tail(e) != graph_.head(e) && one != Role::kBlocked && other != Role::kBlocked &&
         weight > least_dual(one) + least_dual(other);
}

}  // namespace edgehedge::matching

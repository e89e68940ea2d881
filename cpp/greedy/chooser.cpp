#include "greedy/chooser.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <numeric>

namespace edgehedge::greedy {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

class Chooser {
 public:
  Chooser(const Incidence& graph, const double* weights, Wishes wishes)
      : graph_(graph),
        weights_(weights),
        wishes_(wishes),
        count_(int(graph.starts.size()) - 1),
        degree_(count_),
        held_(count_),
        seen_(count_, -1),
        via_(count_),
        bonus_(count_),
        state_(graph.ends.size() / 2, kFree),
        holdings_(graph.links.size()) {}

  std::optional<std::vector<int>> run(std::span<const int> fixed, Control& control) {
    for (int e : fixed) state_[e] = kFixed, ++degree_[end(e, 0)], ++degree_[end(e, 1)];
    for (int v = 0; v < count_; ++v) {
      if (degree_[v] > wishes_.capacity[v] || needed(v) > wishes_.capacity[v]) return {};
      update_bonus(v);
    }
    const std::vector<int> order = by_best_gain();
    for (Turn turn : {kMutual, kNeed}) {
      for (int v : order) fill(v, turn);
    }
    for (int v : order) {
      while (is_needy(v)) {
        control.check();
        if (!augment(v)) return {};
      }
    }
    for (int v : order) fill(v, kGain);
    std::vector<int> added;
    for (size_t e = 0; e < state_.size(); ++e) {
      if (state_[e] == kTaken) added.push_back(e);
    }
    return added;
  }

 private:
  enum State : uint8_t { kFree, kTaken, kFixed };
  // The edges that a vertex takes: those that both ends need, that it needs, or that gain.
  enum Turn { kMutual, kNeed, kGain };

  int end(int e, int i) const { return graph_.ends[2 * size_t(e) + i]; }
  int across(int e, int v) const { return end(e, 0) ^ end(e, 1) ^ v; }
  int needed(int v) const { return wishes_.penalty[v] == kInfinity ? wishes_.demand[v] : 0; }
  bool is_needy(int v) const { return degree_[v] < needed(v); }
  bool has_room(int v) const { return degree_[v] < wishes_.capacity[v]; }
  bool is_open(int e) const { return state_[e] == kFree && weights_[e] > -kInfinity; }
  double gain(int e) const { return weights_[e] + bonus_[end(e, 0)] + bonus_[end(e, 1)]; }
  std::span<int> holdings(int v) { return {holdings_.data() + graph_.starts[v], size_t(held_[v])}; }

  void update_bonus(int v) {
    const bool saves = degree_[v] < wishes_.demand[v] && wishes_.penalty[v] < kInfinity;
    bonus_[v] = !has_room(v) ? -kInfinity : saves ? wishes_.penalty[v] : 0;
  }

  void flip(int e) {
    const bool is_taken = state_[e] == kFree;
    state_[e] = is_taken ? kTaken : kFree;
    for (int v : {end(e, 0), end(e, 1)}) {
      if (!is_taken) *std::ranges::find(holdings(v), e) = holdings(v).back();
      held_[v] += is_taken ? 1 : -1, degree_[v] += is_taken ? 1 : -1;
      if (is_taken) holdings(v).back() = e;
      update_bonus(v);
    }
  }

  // The vertices with most to gain choose first.
  std::vector<int> by_best_gain() const {
    std::vector<double> best(count_, -kInfinity);
    for (size_t e = 0; e < state_.size(); ++e) {
      const int u = end(e, 0), v = end(e, 1);
      const double worth = gain(e);
      best[u] = std::max(best[u], worth), best[v] = std::max(best[v], worth);
    }
    std::vector<std::pair<double, int>> ranked;
    for (int v = 0; v < count_; ++v) {
      if (has_room(v)) ranked.push_back({-best[v], v});
    }
    std::ranges::sort(ranked);
    std::vector<int> order;
    for (const auto& entry : ranked) order.push_back(entry.second);
    return order;
  }

  // Gives v its best edges, until it has as many as it wants in this turn.
  void fill(int v, Turn turn) {
    const int wanted = (turn == kGain ? wishes_.capacity[v] : needed(v)) - degree_[v];
    if (wanted <= 0) return;
    double floor = turn == kGain ? -bonus_[v] : -kInfinity;
    offers_.clear();  // a heap of the best so far, as costs
    for (const auto [e, other] : graph_.at(v)) {
      const double worth = weights_[e] + bonus_[other];
      if (!(worth > floor) || state_[e] != kFree || (turn == kMutual && !is_needy(other))) continue;
      offers_.push_back({-worth, e}), std::ranges::push_heap(offers_);
      if (std::ssize(offers_) > wanted) std::ranges::pop_heap(offers_), offers_.pop_back();
      if (std::ssize(offers_) == wanted) floor = -offers_.front().first;
    }
    std::ranges::sort_heap(offers_);
    for (const auto& [cost, e] : offers_) {
      if (gain(e) > (turn == kGain ? 0 : -kInfinity)) flip(e);
    }
  }

  // Gives `root` one more edge, along a shortest path of free and taken edges in turn. The path
  // ends at a vertex that has room, or at one that can spare an edge. It meets no vertex twice.
  bool augment(int root) {
    seen_[root] = ++search_, queue_.assign(1, root);
    const auto reach = [&](int v, int e) {
      if (seen_[v] == search_) return false;
      seen_[v] = search_, via_[v] = e;
      return true;
    };
    const auto finish = [&](int v) {
      for (; v != root; v = across(via_[v], v)) flip(via_[v]);
      return true;
    };
    for (size_t at = 0; at < queue_.size(); ++at) {
      for (const auto [e, taker] : graph_.at(queue_[at])) {
        if (!is_open(e) || !reach(taker, e)) continue;
        if (has_room(taker)) return finish(taker);
        for (int held : holdings(taker)) {
          const int loser = across(held, taker);
          if (!reach(loser, held)) continue;
          if (degree_[loser] > needed(loser)) return finish(loser);
          queue_.push_back(loser);
        }
      }
    }
    return false;
  }

  const Incidence& graph_;
  const double* weights_;
  const Wishes wishes_;
  const int count_;
  int search_ = 0;
  std::vector<int> degree_, held_, seen_, via_, queue_;
  std::vector<double> bonus_;  // the penalty that one more edge would save; −∞ without room
  std::vector<State> state_;
  std::vector<int> holdings_;  // v's taken edges are the first `held_[v]` in the place of its links
  std::vector<std::pair<double, int>> offers_;
};

}  // namespace

Incidence::Incidence(int vertex_count, std::span<const int> all_ends)
    : ends(all_ends), starts(vertex_count + 1) {
  for (size_t half = 0; half < ends.size(); ++half)
    starts[ends[half]] += ends[half] != ends[half ^ 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  links.resize(starts.back());
  for (size_t half = ends.size(); half-- > 0;) {
    if (ends[half] != ends[half ^ 1]) links[--starts[ends[half]]] = {int(half / 2), ends[half ^ 1]};
  }
}

std::optional<std::vector<int>> choose(const Incidence& graph, const double* weights, Wishes wishes,
                                       std::span<const int> fixed, Control& control) {
  return Chooser(graph, weights, wishes).run(fixed, control);
}

}  // namespace edgehedge::greedy

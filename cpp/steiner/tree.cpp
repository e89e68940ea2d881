#include "steiner/tree.hpp"

#include <stdexcept>

namespace edgehedge::steiner {
namespace {

constexpr double kLeastGain = 1e-12;  // of what a move removes, so that rounding cannot cycle
constexpr int kMostPasses = 4;        // later ones seldom find anything
constexpr size_t kMostBranches = 8;   // of a key vertex that is worth trying to do without

}  // namespace

Tree::Tree(const Graph& graph)
    : graph_(graph),
      is_used_(graph.edge_count()),
      is_terminal_(graph.vertex_count()),
      in_tree_(graph.vertex_count()),
      is_reached_(graph.vertex_count()),
      distance_(graph.vertex_count()),
      pieces_(graph.vertex_count()) {
  for (auto* each : {&place_, &size_, &children_, &parent_arc_, &via_}) {
    each->resize(graph.vertex_count());
  }
}

void Tree::reset(const Terminals& terminals) {
  std::ranges::fill(is_used_, 0);
  is_terminal_.clear(), in_tree_.clear(), order_.clear();
  for (int v : terminals) is_terminal_.add(v);
  root_ = terminals.empty() ? -1 : terminals[0];
}

bool Tree::grow(const Terminals& terminals, const Costs& arc_costs) {
  reset(terminals);
  if (root_ < 0) return true;
  std::ranges::fill(distance_, kInfinity);
  heap_.clear();
  size_t missing = terminals.size();
  const auto join = [&](int v) {
    in_tree_.add(v), distance_[v] = 0, heap_.push({0, v});
    missing -= is_terminal_.has(v);
  };
  join(root_);
  while (missing) {
    if (heap_.empty()) return false;
    const auto [length, v] = heap_.take();
    if (length > distance_[v]) continue;
    if (is_terminal_.has(v) && !in_tree_.has(v)) {
      for (int u = v; !in_tree_.has(u); u = graph_.tail(via_[u]))
        join(u), is_used_[via_[u] / 2] = 1;
      continue;
    }
    work += 8 + graph_.into(v).size();
    for (const auto [arc, other] : graph_.into(v)) {
      if (const double further = length + arc_costs[arc ^ 1]; further < distance_[other]) {
        distance_[other] = further, via_[other] = arc ^ 1, heap_.push({further, other});
      }
    }
  }
  arrange();
  return true;
}

void Tree::assign(const Terminals& terminals, const Edges& forest) {
  reset(terminals);
  if (root_ < 0) return;
  for (int e : forest) is_used_[e] = 1;
  arrange();
  std::ranges::fill(is_used_, 0);
  for (int e : edges()) is_used_[e] = 1;
  prune();
}

Edges Tree::edges() const {
  Edges edges;
  for (size_t i = 1; i < order_.size(); ++i) edges.push_back(parent_arc_[order_[i]] / 2);
  return edges;
}

Edges Tree::part(const Terminals& terminals) const {
  if (terminals.size() < 2) return {};
  std::vector<int> before(order_.size() + 1);  // how many terminals come before each place
  for (int v : terminals) {
    if (!in_tree_.has(v)) throw std::invalid_argument("a terminal is not in the tree");
    before[place_[v] + 1] = 1;
  }
  std::partial_sum(before.begin(), before.end(), before.begin());
  Edges edges;
  for (size_t at = 1; at < order_.size(); ++at) {
    const int v = order_[at], below = before[at + size_[v]] - before[at];
    if (below > 0 && below < before.back()) edges.push_back(parent_arc_[v] / 2);
  }
  return edges;
}

void Tree::arrange() {
  in_tree_.clear(), order_.clear();
  in_tree_.add(root_), stack_.assign(1, root_);
  while (!stack_.empty()) {
    const int v = stack_.back();
    stack_.pop_back();
    place_[v] = order_.size(), size_[v] = 1, children_[v] = 0, order_.push_back(v);
    for (const auto [arc, other] : graph_.into(v)) {
      if (!is_used_[arc / 2] || in_tree_.has(other)) continue;
      in_tree_.add(other), parent_arc_[other] = arc ^ 1, ++children_[v], stack_.push_back(other);
    }
  }
  for (size_t i = order_.size() - 1; i > 0; --i) size_[parent(order_[i])] += size_[order_[i]];
  work += 4 * order_.size();
}

void Tree::prune() {
  bool has_changed = false;
  for (size_t i = order_.size() - 1; i > 0; --i) {
    if (const int v = order_[i]; !children_[v] && !is_terminal_.has(v)) {
      is_used_[parent_arc_[v] / 2] = 0, --children_[parent(v)], has_changed = true;
    }
  }
  if (has_changed) arrange();
}

void Tree::respan(const Costs& costs) {
  std::vector<std::pair<double, int>> among;
  for (int v : order_) {
    pieces_.isolate(v);
    for (const auto [arc, other] : graph_.into(v)) {
      if (arc % 2 == 0 && in_tree_.has(other)) among.push_back({costs[arc / 2], arc / 2});
    }
  }
  std::ranges::sort(among);
  for (const auto& [cost, e] : among) {
    is_used_[e] = pieces_.join(graph_.tail(2 * e), graph_.head(2 * e));
  }
  work += 10 * among.size();
  arrange();
  prune();
}

void Tree::improve(const Costs& costs, Control& control) {
  if (order_.size() < 2) return;
  for (int pass = 0; pass < kMostPasses; ++pass) {
    respan(costs);
    bool has_gained = false;
    int tried = 0;
    for (int v : std::vector(order_.rbegin(), order_.rend() - 1)) {
      if (!in_tree_.has(v) || !is_key(v)) continue;
      if (++tried % 128 == 0) control.check();
      has_gained |=
          replace_above(v, false, costs) || (!is_terminal_.has(v) && replace_above(v, true, costs));
    }
    if (!has_gained) break;
  }
}

// Takes out the key path above v, and `with_vertex` those below it too, if others cost less.
bool Tree::replace_above(int v, bool with_vertex, const Costs& costs) {
  int top = v;
  removed_.assign(1, parent_arc_[v] / 2);
  while (!is_key(parent(top))) top = parent(top), removed_.push_back(parent_arc_[top] / 2);
  lows_.clear();
  if (with_vertex) {
    if (size_t(children_[v]) > kMostBranches) return false;
    for (int at = place_[v] + 1; at < place_[v] + size_[v];) {
      const int u = order_[at];
      removed_.push_back(parent_arc_[u] / 2);
      if (is_key(u)) lows_.push_back(u);
      at += is_key(u) ? size_[u] : 1;
    }
  } else {
    lows_.push_back(v);
  }
  const double budget = cost_of(removed_, costs) * (1 - kLeastGain);
  if (budget == 0 || !reconnect(top, budget, costs)) return false;
  for (int e : removed_) is_used_[e] = 0;
  for (int e : added_) is_used_[e] = 1;
  arrange();
  prune();
  return true;
}

// Joins, by `added_` and for less than `budget`, the subtrees of `lows_` and the part of the tree
// that is not under `top`.
bool Tree::reconnect(int top, double budget, const Costs& costs) {
  const int upper = lows_.size();
  const auto is_under = [&](int v, int u) {
    return unsigned(place_[v] - place_[u]) < unsigned(size_[u]);
  };
  const auto part_of = [&](int v) {
    if (!in_tree_.has(v)) return -1;
    if (!is_under(v, top)) return upper;
    for (int i = 0; i < upper; ++i) {
      if (is_under(v, lows_[i])) return i;
    }
    return -1;
  };
  const auto size_of = [&](int part) {
    return part == upper ? int(order_.size()) - size_[top] : size_[lows_[part]];
  };
  const auto scan = [&](int v) {
    work += 2 + graph_.into(v).size();
    for (const auto [arc, other] : graph_.into(v)) {
      const double further = distance_[v] + costs[arc / 2];
      if (further >= budget || (is_reached_.has(other) && further >= distance_[other])) continue;
      is_reached_.add(other), distance_[other] = further, via_[other] = arc ^ 1;
      heap_.push({further, other});
    }
  };
  const auto settle = [&](int v) {
    is_reached_.add(v), distance_[v] = 0, via_[v] = -1, stack_.push_back(v);
  };
  int part = upper;
  for (int i = 0; i < upper; ++i) part = size_of(i) < size_of(part) ? i : part;
  is_reached_.clear(), heap_.clear(), added_.clear(), stack_.clear();
  for (int missing = upper; missing > 0; --missing) {
    const int head = part == upper ? top : lows_[part], end = place_[head] + size_[head];
    if (part == upper) {
      for (int at = 0; at < place_[head]; ++at) settle(order_[at]);
      for (size_t at = end; at < order_.size(); ++at) settle(order_[at]);
    } else {
      for (int at = place_[head]; at < end; ++at) settle(order_[at]);
    }
    for (int v : stack_) scan(v);
    stack_.clear();
    for (part = -1; part < 0;) {
      if (heap_.empty() || heap_.top().first >= budget) return false;
      const auto [length, v] = heap_.take();
      if (length > distance_[v] || via_[v] < 0) continue;
      if ((part = part_of(v)) < 0) {
        scan(v);
        continue;
      }
      budget -= length;
      for (int u = v, arc; (arc = via_[u]) >= 0; u = graph_.tail(arc)) {
        added_.push_back(arc / 2), settle(u);
      }
    }
  }
  return true;
}

}  // namespace edgehedge::steiner

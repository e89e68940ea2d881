// All trees change their duals at one rate, so each future event has a fixed time on one clock.
#include <functional>

#include "matching/sparse.hpp"

namespace edgehedge::matching {

namespace {

constexpr int64_t kWorkPerCheck = 1 << 15;

constexpr auto kLater = [](const auto& a, const auto& b) {
  return a.time > b.time || (a.time == b.time && a.order > b.order);
};

}  // namespace

SparseMatcher::Outcome SparseMatcher::search(std::span<const int> roots, int64_t budget,
                                             Control& control) {
  const int count = live_trees_ = int(roots.size());
  if (int(trees_.size()) < count) trees_.resize(count);
  for (int tree = 0; tree < count; ++tree) {
    trees_[tree].deadline = kInfinity;
    make_even(roots[tree], tree);
  }
  const int64_t started = steps_;
  size_t crowded = arcs_.size() + nodes_.size();
  Outcome outcome = Outcome::kSettled;
  while (live_trees_ > 0) {
    for (int u : unscanned_) scan(u);
    unscanned_.clear();
    if (++steps_ >= next_check_) {
      next_check_ = steps_ + kWorkPerCheck;
      control.check();
    }
    if (events_.empty()) {
      outcome = Outcome::kStuck;
      record_obstacle();
      break;
    }
    if (steps_ - started > budget && events_.front().kind() > Kind::kReachFree) {
      outcome = Outcome::kOverBudget;
      break;
    }
    std::pop_heap(events_.begin(), events_.end(), kLater);
    const Event event = events_.back();
    events_.pop_back();
    if (is_current(event)) handle(event);
    if (events_.size() > crowded) {
      std::erase_if(events_, [&](const Event& other) { return !is_current(other); });
      std::make_heap(events_.begin(), events_.end(), kLater);
      crowded = std::max(crowded, 2 * events_.size());
    }
  }
  live_trees_ = 0;
  for (int tree = 0; tree < count; ++tree) dissolve(tree);
  finish_search();
  return outcome;
}

void SparseMatcher::finish_search() {
  for (int v : touched_) nodes_[v].reach = kInfinity, nodes_[v].touched = false;
  touched_.clear();
  events_.clear();
  now_ = 0;
  stamp_ = 0;
}

void SparseMatcher::push(double time, Kind kind, int vertex, int arc) {
  events_.push_back({std::max(time, now_), uint64_t(kind) << 32 | stamp_, vertex, arc});
  std::push_heap(events_.begin(), events_.end(), kLater);
}

bool SparseMatcher::is_current(const Event& event) {
  const int v = event.vertex;
  const auto stayed_even = [&](int u) {
    return group(u).label == kEven && nodes_[u].scanned <= event.stamp();
  };
  switch (event.kind()) {
    case Kind::kZeroDual:
      return stayed_even(v);
    case Kind::kJoinTrees:
    case Kind::kCloseCycle: {
      const int to = arcs_[event.arc].to;
      return stayed_even(v) && stayed_even(to) && nodes_[v].leader != nodes_[to].leader;
    }
    case Kind::kExpand: {
      const int id = group(v).top;
      return group(v).label == kOdd && !blossoms_.is_vertex(id) &&
             blossoms_[id].dual / 2 <= event.time;
    }
    default:
      return group(v).label == kOutside && nodes_[v].reach + level(v) <= event.time &&
             nearest_vertex(v) == v;
  }
}

void SparseMatcher::handle(const Event& event) {
  const int v = event.vertex;
  Node& node = nodes_[v];
  if (event.kind() == Kind::kReach || event.kind() == Kind::kReachFree) {
    const int from = node.reach_from;
    if (group(from).label != kEven || level(from) - arcs_[node.reach_arc].weight > node.reach) {
      find_reach(v);  // the tree that reached for it is gone
      return schedule_reach(v);
    }
    now_ = event.time;
    return grow({from, v, node.reach_arc});
  }
  now_ = event.time;
  if (event.kind() == Kind::kExpand) return expand(group(v).top);
  const int tree = group(v).tree;
  if (event.kind() == Kind::kZeroDual) {
    flip_to_root({v, kNone, kNone});
    --live_trees_;
    dissolve(tree);
    node.own = -group(v).offset;
    if (live_trees_ > 0) {
      set_reach(v, node.reach, node.reach_from, node.reach_arc);
      schedule_reach(v);
    }
    return;
  }
  const Link link{v, arcs_[event.arc].to, event.arc};
  const int other = group(link.to).tree;
  if (other == tree) return shrink(link);
  flip_to_root(link);
  flip_to_root(link.reversed());
  live_trees_ -= 2;
  dissolve(tree);
  dissolve(other);
}

// Finds the events that the newly even vertex `u` can cause.
void SparseMatcher::scan(int u) {
  const int leader = nodes_[u].leader, tree = nodes_[leader].tree;
  const double height = level(u);
  double deadline = trees_[tree].deadline;
  nodes_[u].scanned = ++stamp_;
  if (role(u) == Role::kOptional && height < deadline) push(deadline = height, Kind::kZeroDual, u);
  const int end = first_arc_[u + 1];
  steps_ += end - first_arc_[u];
  for (int a = first_arc_[u]; a < end; ++a) {
    const int v = arcs_[a].to;
    const Node& node = nodes_[v];
    const Node& other = nodes_[node.leader];
    const double reach = height - arcs_[a].weight;
    const double time = reach + (node.own + other.offset);
    if (other.label == kEven) {
      if (node.leader == leader || time / 2 >= deadline) continue;
      push(time / 2, other.tree == tree ? Kind::kCloseCycle : Kind::kJoinTrees, u, a);
    } else if (time < deadline && reach < node.reach) {
      set_reach(v, reach, u, a);
      if (other.label == kOdd || nearest_vertex(v) != v) continue;
      const bool ends_tree = is_free(blossoms_.base(other.top));
      push(time, ends_tree ? Kind::kReachFree : Kind::kReach, v);
      if (ends_tree && live_trees_ == 1) deadline = time;
    }
  }
  trees_[tree].deadline = deadline;
}

void SparseMatcher::set_reach(int v, double reach, int from, int arc) {
  Node& node = nodes_[v];
  if (!std::exchange(node.touched, true)) touched_.push_back(v);
  node.reach = reach;
  node.reach_from = from;
  node.reach_arc = arc;
  const int id = group(v).top;
  if (blossoms_.is_vertex(id) || reach == kInfinity) return;
  auto& heap = blossoms_[id].nearest;
  heap.push_back({reach + node.own, v});
  std::push_heap(heap.begin(), heap.end(), std::greater());
  if (heap.size() > 4 * size_t(blossoms_.size(id))) rebuild_nearest(id);
}

void SparseMatcher::find_reach(int v) {
  double best = kInfinity;
  int from = kNone, arc = kNone;
  steps_ += first_arc_[v + 1] - first_arc_[v];
  for (int a = first_arc_[v]; a < first_arc_[v + 1]; ++a) {
    const int u = arcs_[a].to;
    if (group(u).label != kEven) continue;
    const double reach = level(u) - arcs_[a].weight;
    if (reach < best) best = reach, from = u, arc = a;
  }
  set_reach(v, best, from, arc);
}

void SparseMatcher::rebuild_nearest(int id) {
  auto& heap = blossoms_[id].nearest;
  heap.clear();
  blossoms_.for_each_vertex(id, [&](int v) {
    if (nodes_[v].reach < kInfinity) heap.push_back({nodes_[v].reach + nodes_[v].own, v});
  });
  std::make_heap(heap.begin(), heap.end(), std::greater());
}

// The vertex of `v`'s outermost blossom that a tree will reach first, if any will.
int SparseMatcher::nearest_vertex(int v) {
  const int id = group(v).top;
  if (blossoms_.is_vertex(id)) return nodes_[v].reach < kInfinity ? v : kNone;
  for (auto& heap = blossoms_[id].nearest; !heap.empty(); heap.pop_back()) {
    const Node& node = nodes_[heap.front().second];
    if (node.leader == nodes_[v].leader && node.reach + node.own == heap.front().first) {
      return heap.front().second;
    }
    std::pop_heap(heap.begin(), heap.end(), std::greater());
  }
  return kNone;
}

void SparseMatcher::schedule_reach(int v) {
  const int nearest = nearest_vertex(v);
  if (nearest == kNone) return;
  const bool ends_tree = is_free(blossoms_.base(group(v).top));
  push(nodes_[nearest].reach + level(nearest), ends_tree ? Kind::kReachFree : Kind::kReach,
       nearest);
}

}  // namespace edgehedge::matching

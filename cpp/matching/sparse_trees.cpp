// The steps of Edmonds' method. An even blossom hangs from its base's mate, and an odd one from
// its `entry_`.
#include "matching/sparse.hpp"

namespace edgehedge::matching {

// Keeps the duals continuous. An outermost blossom's dual is its record's + 2 · label · now.
void SparseMatcher::set_label(Node& leader, Label label) {
  if (leader.label == kOutside) save(leader);
  const double shift = (label - leader.label) * now_;
  leader.offset += shift;
  leader.label = label;
  if (!blossoms_.is_vertex(leader.top)) blossoms_[leader.top].dual -= 2 * shift;
}

void SparseMatcher::make_even(int v, int tree) {
  Node& leader = group(v);
  set_label(leader, kEven);
  leader.tree = tree;
  trees_[tree].members.push_back(nodes_[v].leader);
  blossoms_.for_each_vertex(leader.top, [&](int u) { unscanned_.push_back(u); });
}

void SparseMatcher::make_odd(Link entry, int tree) {
  const int v = nodes_[entry.to].leader;
  Node& leader = nodes_[v];
  set_label(leader, kOdd);
  leader.tree = tree;
  entry_[v] = entry;
  trees_[tree].members.push_back(v);
  if (!blossoms_.is_vertex(leader.top)) push(blossoms_[leader.top].dual / 2, Kind::kExpand, v);
}

// Follows a tight edge from an even vertex to a blossom outside the trees.
void SparseMatcher::grow(Link link) {
  const int tree = group(link.from).tree, id = group(link.to).top;
  const int beyond = mate(blossoms_.base(id));
  if (beyond != kNone) {
    make_odd(link, tree);
    return make_even(beyond, tree);
  }
  flip_to_root(link);
  flip_to_root(link.reversed());
  --live_trees_;
  dissolve(tree);
  if (live_trees_ > 0) schedule_reach(link.to);
}

// Matches `link.from` along `link`, or frees it, and flips the path from it to its root.
void SparseMatcher::flip_to_root(Link link) {
  const auto rebase = [&](int v) {
    blossoms_.rebase(group(v).top, v, [&](Link inner) { match(inner); });
  };
  while (true) {
    const int above = mate(blossoms_.base(group(link.from).top));
    rebase(link.from);
    set_mate(link.from, link.to, link.arc);
    if (above == kNone) return;
    link = entry_[nodes_[above].leader];
    rebase(link.to);
    set_mate(link.to, link.from, link.arc);
  }
}

void SparseMatcher::dissolve(int tree) {
  auto& members = trees_[tree].members;
  scratch_.clear();
  size_t kept = 0;
  for (int v : members) {
    Node& leader = group(v);
    if (leader.label == kOutside || leader.tree != tree) continue;
    if (leader.label == kEven) scratch_.push_back(leader.top);
    set_label(leader, kOutside);
    members[kept++] = v;
  }
  if (live_trees_ > 0) {
    for (int id : scratch_) {
      if (!blossoms_.is_vertex(id)) {
        blossoms_.for_each_vertex(id, [&](int v) { nodes_[v].reach = kInfinity; });
        blossoms_[id].nearest.clear();
      }
      blossoms_.for_each_vertex(id, [&](int v) { find_reach(v); });
    }
    for (size_t i = 0; i < kept; ++i) schedule_reach(members[i]);
    members = std::vector<int>();
  }
  members.clear();
}

// The leader of the next even blossom on the way to the root.
int SparseMatcher::grandparent(int leader) const {
  const int above = mate(blossoms_.base(nodes_[leader].top));
  return above == kNone ? kNone : nodes_[entry_[nodes_[above].leader].from].leader;
}

// Makes a blossom of the cycle that `link` closes in a tree.
void SparseMatcher::shrink(Link link) {
  journaling_ = false;
  // Climbing from both ends in turn costs no more than twice the cycle's length.
  int apex = nodes_[link.from].leader;
  scratch_.clear();
  for (int other = nodes_[link.to].leader;; std::swap(apex, other)) {
    if (apex == kNone) continue;
    if (std::exchange(nodes_[apex].marked, true)) break;
    scratch_.push_back(apex);
    apex = grandparent(apex);
  }
  for (int v : scratch_) nodes_[v].marked = false;

  const auto climb = [&](int v) {
    while (nodes_[v].leader != apex) {
      const Node& leader = group(v);
      const int base = blossoms_.base(leader.top);
      cycle_.push_back(leader.top);
      cycle_links_.push_back(leader.label == kOdd ? entry_[nodes_[v].leader].reversed()
                                                  : Link{base, mate(base), nodes_[base].mate_arc});
      v = cycle_links_.back().to;
    }
  };
  cycle_.clear();
  cycle_links_.clear();
  climb(link.from);
  cycle_.push_back(nodes_[apex].top);
  std::reverse(cycle_.begin(), cycle_.end());
  std::reverse(cycle_links_.begin(), cycle_links_.end());
  for (Link& step : cycle_links_) step = step.reversed();
  cycle_links_.push_back(link);
  climb(link.to);

  for (int child : cycle_) {
    Node& leader = nodes_[blossoms_.leader(child)];
    if (leader.label == kOdd) {
      set_label(leader, kEven);
      blossoms_.for_each_vertex(child, [&](int v) { unscanned_.push_back(v); });
    }
    if (blossoms_.is_vertex(child)) continue;
    blossoms_[child].dual += 2 * now_;
    blossoms_[child].nearest = std::vector<std::pair<double, int>>();
  }
  const int id = blossoms_.form(cycle_, cycle_links_), leader = blossoms_.leader(id);
  blossoms_[id].dual = -2 * now_;
  nodes_[leader].top = id;
  for (int child : cycle_) {
    if (blossoms_.leader(child) == leader) continue;
    const double shift = nodes_[blossoms_.leader(child)].offset - nodes_[leader].offset;
    blossoms_.for_each_vertex(child, [&](int v) {
      nodes_[v].own += shift;
      nodes_[v].leader = leader;
    });
  }
}

// Replaces a blossom that is outside the trees by its children.
void SparseMatcher::split(int id) {
  const int heir = blossoms_.leader(id);
  blossoms_.open(id);
  for (int child : blossoms_[id].children) {
    const int leader = blossoms_.leader(child);
    nodes_[leader].top = child;
    if (leader == heir) {
      if (!blossoms_.is_vertex(child)) blossoms_[child].nearest.swap(blossoms_[id].nearest);
      continue;
    }
    nodes_[leader].offset = nodes_[heir].offset;
    nodes_[leader].label = kOutside;
    blossoms_.for_each_vertex(child, [&](int v) { nodes_[v].leader = leader; });
    if (!blossoms_.is_vertex(child)) rebuild_nearest(child);
  }
}

// Opens an odd blossom whose dual has reached 0. The even way round from its entry to its base
// stays in the tree.
void SparseMatcher::expand(int id) {
  Node& leader = nodes_[blossoms_.leader(id)];
  const int tree = leader.tree;
  Link entry = entry_[blossoms_.leader(id)];
  set_label(leader, kOutside);
  split(id);
  const auto& children = blossoms_[id].children;
  const auto& links = blossoms_[id].links;
  const int count = int(children.size());
  int at = int(std::find(children.begin(), children.end(), group(entry.to).top) - children.begin());
  const bool forwards = at % 2;
  make_odd(entry, tree);
  while (at % count != 0) {
    entry = forwards ? links[at + 1] : links[at - 2].reversed();
    make_even(entry.from, tree);
    make_odd(entry, tree);
    at += forwards ? 2 : -2;
  }
  for (int child : children) {
    const int v = blossoms_.leader(child);
    if (nodes_[v].label == kOutside) schedule_reach(v);
  }
}

void SparseMatcher::record_obstacle() {
  obstacle_ = {};
  for (int tree = 0; tree < int(trees_.size()); ++tree) {
    for (int member : trees_[tree].members) {
      Node& leader = group(member);
      if (leader.label == kOutside || std::exchange(leader.marked, true)) continue;
      auto& side = leader.label == kEven ? obstacle_.stranded : obstacle_.barrier;
      blossoms_.for_each_vertex(leader.top, [&](int v) { side.push_back(v); });
    }
  }
  for (auto* side : {&obstacle_.stranded, &obstacle_.barrier}) {
    for (int v : *side) nodes_[v].marked = false;
    std::sort(side->begin(), side->end());
  }
}

}  // namespace edgehedge::matching

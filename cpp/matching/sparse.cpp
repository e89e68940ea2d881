#include "matching/sparse.hpp"

#include <numeric>
#include <ranges>

namespace edgehedge::matching {

namespace {

// Most trees end while small, and are quickest grown alone. Those that scan more than this many
// vertices' worth of arcs are then grown all at once, so that they meet half way.
constexpr int64_t kLoneTreeVertices = 64;

}  // namespace

void SparseMatcher::load(std::span<const Role> roles, std::span<const Edge> edges) {
  const int n = int(roles.size());
  first_arc_.assign(n + 2, 0);
  for (const Edge& edge : edges) ++first_arc_[edge.u + 2], ++first_arc_[edge.v + 2];
  std::partial_sum(first_arc_.begin(), first_arc_.end(), first_arc_.begin());
  arcs_.resize(2 * edges.size());
  for (const Edge& edge : edges) {
    refuse_infinite(edge.weight);
    arcs_[first_arc_[edge.u + 1]++] = {edge.v, edge.id, edge.weight};
    arcs_[first_arc_[edge.v + 1]++] = {edge.u, edge.id, edge.weight};
  }
  nodes_.resize(n);
  entry_.resize(n);
  pending_.clear();
  for (int v = 0; v < n; ++v) {
    nodes_[v] = {.leader = v, .top = v, .role = roles[v]};
    if (roles[v] == Role::kBlocked) nodes_[v].own = kInfinity;
  }
  blossoms_.reset(n);
}

void SparseMatcher::start_cold() {
  const int n = int(nodes_.size());
  for (int v = 0; v < n; ++v) {
    if (role(v) == Role::kBlocked) continue;
    double best = least_dual(role(v));
    for (int a = first_arc_[v]; a < first_arc_[v + 1]; ++a) {
      if (role(arcs_[a].to) != Role::kBlocked) best = std::max(best, arcs_[a].weight / 2);
    }
    nodes_[v].own = best > -kInfinity ? best : 0.0;
  }
  for (int v = 0; v < n; ++v) {
    if (role(v) != Role::kBlocked && is_free(v)) lower_and_match(v);
  }
}

void SparseMatcher::start_from(std::span<const double> duals, std::span<const int> edge_at) {
  const int n = int(nodes_.size());
  for (int v = 0; v < n; ++v) {
    if (role(v) == Role::kBlocked) continue;
    nodes_[v].own = std::max(least_dual(role(v)), std::isfinite(duals[v]) ? duals[v] : 0.0);
  }
  // Vertices that were unmatched, which includes those that were blocked, are raised first.
  for (bool was_matched : {false, true}) {
    for (int v = 0; v < n; ++v) {
      if (role(v) == Role::kBlocked || (edge_at[v] != kNone) != was_matched) continue;
      nodes_[v].own = std::max(nodes_[v].own, entry_dual(v, role(v)));
    }
  }
  for (int v = 0; v < n; ++v) {
    if (role(v) == Role::kBlocked || edge_at[v] == kNone) continue;
    for (int a = first_arc_[v]; a < first_arc_[v + 1] && is_free(v); ++a) {
      const auto [to, edge, weight] = arcs_[a];
      if (edge != edge_at[v] || role(to) == Role::kBlocked || !is_free(to)) continue;
      if (is_tight(level(v), level(to), weight)) match({v, to, a});
    }
  }
  for (int v = 0; v < n; ++v) {
    if (role(v) != Role::kBlocked && is_free(v)) lower_and_match(v);
  }
}

// Gives the single, free vertex `v` its least feasible dual, and a free mate if one is then tight.
void SparseMatcher::lower_and_match(int v) {
  double best = least_dual(role(v));
  int choice = kNone;
  for (int a = first_arc_[v]; a < first_arc_[v + 1]; ++a) {
    const double need = arcs_[a].weight - level(arcs_[a].to);
    if (need < best || need == -kInfinity) continue;
    if (need > best) best = need, choice = kNone;
    if (choice == kNone && is_free(arcs_[a].to)) choice = a;
  }
  nodes_[v].own = best > -kInfinity ? best : 0.0;
  nodes_[v].offset = 0;
  if (choice != kNone) {
    match({v, arcs_[choice].to, choice});
  } else if (is_deficient(v)) {
    pending_.push_back(v);
  }
}

void SparseMatcher::set_role(int v, Role role) {
  const Role old = std::exchange(nodes_[v].role, role);
  if (role == old) return;
  if (in_trial_) old_roles_.push_back({v, old});
  save(nodes_[v]);
  if (old == Role::kBlocked) return lower_and_match(v);
  if (role == Role::kRequired) return pending_.push_back(v);
  // Once `v` is their free base, its blossoms can hand their duals to their vertices: that loosens
  // only the edges that leave them, and none of those is matched.
  unmatch(blossoms_.base(group(v).top));
  blossoms_.rebase(group(v).top, v, [&](Link link) { match(link); });
  set_mate(v, kNone, kNone);
  while (group(v).top != v) {
    group(v).offset += blossoms_[group(v).top].dual / 2;
    split(group(v).top);
  }
  if (role == Role::kOptional) return lower_and_match(v);
  nodes_[v].own = kInfinity;
}

bool SparseMatcher::settle(Control& control) {
  const int64_t budget = kLoneTreeVertices * (arcs_.size() / (nodes_.size() + 1) + 1);
  roots_.clear();
  for (size_t i = 0; i < pending_.size(); ++i) {
    const int v = pending_[i];
    if (!is_deficient(v)) continue;
    const Outcome outcome = search({&v, 1}, budget, control);
    if (outcome == Outcome::kStuck) return false;
    if (outcome == Outcome::kOverBudget) roots_.push_back(v);
  }
  std::erase_if(roots_, [&](int v) { return !is_deficient(v); });
  std::sort(roots_.begin(), roots_.end());
  roots_.erase(std::unique(roots_.begin(), roots_.end()), roots_.end());
  const int64_t no_limit = std::numeric_limits<int64_t>::max();
  if (!roots_.empty() && search(roots_, no_limit, control) == Outcome::kStuck) return false;
  pending_.clear();
  return true;
}

void SparseMatcher::begin_trial() {
  in_trial_ = journaling_ = true;
  journal_.clear();
  old_roles_.clear();
  twice_gain_ = turnover_ = 0;
}

void SparseMatcher::undo_trial(Control& control) {
  const bool journaled = journaling_;
  keep_trial();
  if (!journaled) {
    for (const auto& [v, role] : old_roles_ | std::views::reverse) set_role(v, role);
    settle(control);
    return;
  }
  for (const auto& [v, role] : old_roles_ | std::views::reverse) nodes_[v].role = role;
  for (const Saved& saved : journal_ | std::views::reverse) {
    Node& node = nodes_[saved.vertex];
    node.own = saved.own;
    node.offset = saved.offset;
    node.mate = saved.mate;
    node.mate_arc = saved.mate_arc;
  }
  pending_.clear();
}

double SparseMatcher::weight_between(int u, int v) const {
  double best = -kInfinity;
  for (int a = first_arc_[u]; a < first_arc_[u + 1]; ++a) {
    if (arcs_[a].to == v) best = std::max(best, arcs_[a].weight);
  }
  return best;
}

double SparseMatcher::dual(int v) const {
  return role(v) == Role::kBlocked ? 0.0 : std::max(least_dual(role(v)), level(v));
}

double SparseMatcher::entry_dual(int v, Role role) const {
  double best = least_dual(role);
  for (int a = first_arc_[v]; a < first_arc_[v + 1]; ++a) {
    best = std::max(best, arcs_[a].weight - level(arcs_[a].to));
  }
  return best;
}

std::vector<OddSet> SparseMatcher::odd_sets() const {
  std::vector<OddSet> sets;
  std::vector<int> ids;
  for (int v = 0; v < int(nodes_.size()); ++v) {
    if (nodes_[v].leader == v) ids.push_back(nodes_[v].top);
  }
  while (!ids.empty()) {
    const int id = ids.back();
    ids.pop_back();
    if (blossoms_.is_vertex(id)) continue;
    ids.insert(ids.end(), blossoms_[id].children.begin(), blossoms_[id].children.end());
    if (blossoms_[id].dual <= 0) continue;
    sets.push_back({{}, blossoms_[id].dual});
    blossoms_.for_each_vertex(id, [&](int v) { sets.back().vertices.push_back(v); });
  }
  return sets;
}

bool SparseMatcher::is_deficient(int v) const {
  return is_free(v) && role(v) != Role::kBlocked && (role(v) == Role::kRequired || level(v) > 0);
}

void SparseMatcher::set_mate(int v, int mate, int arc) {
  save(nodes_[v]);
  const double before = weight_at(v);
  nodes_[v].mate = mate;
  nodes_[v].mate_arc = arc;
  twice_gain_ += weight_at(v) - before;
  turnover_ += std::abs(weight_at(v)) + std::abs(before);
}

void SparseMatcher::match(Link link) {
  set_mate(link.from, link.to, link.arc);
  set_mate(link.to, link.from, link.arc);
}

// `v` must be the base of its outermost blossom; then so is its mate.
void SparseMatcher::unmatch(int v) {
  for (int end : {mate(v), v}) {
    if (end == kNone) continue;
    set_mate(end, kNone, kNone);
    pending_.push_back(end);
  }
}

}  // namespace edgehedge::matching

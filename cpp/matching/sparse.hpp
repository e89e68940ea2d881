// Maximum weight matching on adjacency lists, by Edmonds' primal-dual method. In a bipartite
// graph no blossom forms, and what is left is the method of shortest augmenting paths.
//
// Between calls the duals are feasible and every matched edge is tight. The matching is optimal
// once no vertex is *deficient*: unmatched, and either required or with a positive dual.
// `settle` grows an alternating tree from each such vertex. Its cost depends only on the part of
// the graph that the trees reach, and is O(m log n) for each vertex that it settles.
#pragma once

#include <span>
#include <vector>

#include "matching/blossoms.hpp"
#include "runtime/control.hpp"

namespace edgehedge::matching {

struct OddSet {
  std::vector<int> vertices;
  double dual;
};

class SparseMatcher {
 public:
  // Takes a new graph, with finite weights and no self-loops. One of the starts must follow.
  void load(std::span<const Role> roles, std::span<const Edge> edges);
  void start_cold();
  // Any duals and edges will do; the nearer they are to optimal, the less is left to settle.
  void start_from(std::span<const double> duals, std::span<const int> edge_at);

  void set_role(int v, Role role);

  // False if the required vertices cannot all be matched. Roles can still be changed after that.
  bool settle(Control& control);

  // A trial is a settled state, then any changes, and then `keep_trial` or `undo_trial`.
  void begin_trial();
  void keep_trial() { in_trial_ = journaling_ = false; }
  void undo_trial(Control& control);

  int edge_at(int v) const { return is_free(v) ? kNone : arcs_[nodes_[v].mate_arc].edge; }
  double weight_at(int v) const { return is_free(v) ? 0.0 : arcs_[nodes_[v].mate_arc].weight; }
  int mate(int v) const { return nodes_[v].mate; }
  Role role(int v) const { return nodes_[v].role; }
  double dual(int v) const;
  // The least dual that `v` could have if it came back as `role`.
  double entry_dual(int v, Role role) const;
  // The weight of the heaviest edge between two vertices, or −∞.
  double weight_between(int u, int v) const;
  std::vector<OddSet> odd_sets() const;
  const Obstacle& obstacle() const { return obstacle_; }

  // How much heavier the matching has become in this trial.
  double trial_gain() const { return twice_gain_ / 2; }
  // The size of the terms in that sum, to judge its rounding by.
  double trial_turnover() const { return turnover_; }

 private:
  // As time passes, the dual of a vertex falls at the rate of its label.
  enum Label : int8_t { kOdd = -1, kOutside = 0, kEven = 1 };

  struct Arc {
    int to, edge;
    double weight;
  };

  // An outermost blossom keeps its `offset`, `top`, `tree` and `label` in its leader's node.
  // A vertex's dual is own + offset − label · now. A blocked vertex has own = ∞.
  struct alignas(64) Node {
    double own = 0, offset = 0;
    // If not even: at most the least level(u) − weight over the even neighbours u that matter.
    double reach = kInfinity;
    int reach_from = kNone, reach_arc = kNone;
    int leader, top, tree = kNone;
    int mate = kNone, mate_arc = kNone;
    uint32_t scanned = 0;  // the stamp of the scan made when it last became even
    Label label = kOutside;
    Role role;
    bool marked = false, touched = false;
  };

  struct Tree {
    std::vector<int> members;  // a vertex of each blossom that ever joined
    double deadline;           // it will be gone by then, so later events need no place in the heap
  };

  // At equal times, events that can end a tree come first.
  enum class Kind : uint8_t { kZeroDual, kReachFree, kJoinTrees, kCloseCycle, kReach, kExpand };

  // Events are never removed from the heap; `is_current` tells the stale ones.
  struct Event {
    double time;
    uint64_t order;  // kind, then stamp
    int vertex, arc;
    Kind kind() const { return Kind(order >> 32); }
    uint32_t stamp() const { return uint32_t(order); }
  };

  struct Saved {
    double own, offset;
    int vertex, mate, mate_arc;
  };

  enum class Outcome { kSettled, kOverBudget, kStuck };

  bool is_free(int v) const { return nodes_[v].mate == kNone; }
  bool is_deficient(int v) const;
  Node& group(int v) { return nodes_[nodes_[v].leader]; }
  const Node& group(int v) const { return nodes_[nodes_[v].leader]; }
  double level(int v) const { return nodes_[v].own + group(v).offset; }
  void save(const Node& node);
  void set_mate(int v, int mate, int arc);
  void match(Link link);
  void unmatch(int v);
  void lower_and_match(int v);

  // sparse_search.cpp: the clock and its events.
  Outcome search(std::span<const int> roots, int64_t budget, Control& control);
  void finish_search();
  void push(double time, Kind kind, int vertex, int arc = kNone);
  bool is_current(const Event& event);
  void handle(const Event& event);
  void scan(int u);
  void set_reach(int v, double reach, int from, int arc);
  void find_reach(int v);
  void rebuild_nearest(int id);
  int nearest_vertex(int v);
  void schedule_reach(int v);

  // sparse_trees.cpp: what the events do to trees and blossoms.
  void set_label(Node& leader, Label label);
  void make_even(int v, int tree);
  void make_odd(Link entry, int tree);
  void grow(Link link);
  void flip_to_root(Link link);
  void dissolve(int tree);
  int grandparent(int leader) const;
  void shrink(Link link);
  void split(int id);
  void expand(int id);
  void record_obstacle();

  std::vector<int> first_arc_;
  std::vector<Arc> arcs_;
  std::vector<Node> nodes_;
  std::vector<Link> entry_;  // by leader: the tree edge into an odd blossom
  Blossoms blossoms_;
  std::vector<int> pending_;  // holds every deficient vertex
  Obstacle obstacle_;
  double twice_gain_ = 0, turnover_ = 0;
  int64_t steps_ = 0, next_check_ = 0;

  // The journal covers single vertices only; touching a blossom ends it.
  bool in_trial_ = false, journaling_ = false;
  std::vector<Saved> journal_;
  std::vector<std::pair<int, Role>> old_roles_;

  double now_ = 0;
  uint32_t stamp_ = 0;
  int live_trees_ = 0;
  std::vector<Tree> trees_;
  std::vector<Event> events_;
  std::vector<int> unscanned_, touched_, roots_, cycle_, scratch_;
  std::vector<Link> cycle_links_;
};

inline void SparseMatcher::save(const Node& node) {
  if (!journaling_) return;
  const int v = int(&node - nodes_.data());
  journaling_ = nodes_[node.leader].top == v;
  journal_.push_back({node.own, node.offset, v, node.mate, node.mate_arc});
}

}  // namespace edgehedge::matching

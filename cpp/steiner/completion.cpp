#include "steiner/completion.hpp"

#include <deque>

#include "steiner/ascent.hpp"
#include "steiner/tree.hpp"

namespace edgehedge::steiner {
namespace {

constexpr double kTie = 4e-15;        // a bound this near a tree's cost differs by rounding alone
constexpr double kWorthAgain = 0.85;  // a node left with fewer of its arcs is bounded again
constexpr int kRoots = 4;             // tried at first: the ascent's bound varies with the root

class VertexSearch {
 public:
  VertexSearch(const Graph& graph, const Terminals& terminals, const Costs& costs, Control& control)
      : graph_(graph), terminals_(terminals), costs_(costs), control_(control), tree_(graph) {}

  Completion run(double most_work) {
    const std::vector<bool> all(graph_.arc_count(), true);
    Terminals rooted = terminals_;
    double bound = -1;
    for (size_t i = 0; i < std::min<size_t>(kRoots, terminals_.size()); ++i) {
      Terminals turned = terminals_;
      std::swap(turned[0], turned[i * turned.size() / std::min<size_t>(kRoots, turned.size())]);
      const double found = relax({turned, all});
      if (found > bound) bound = found, rooted = turned;
      if (bound >= limit() || work_ + tree_.work > most_work) break;
    }
    push({rooted, all}, bound);
    while (!open_.empty() && open_.top().first < limit()) {
      control_.check();
      const auto [known, index] = open_.take();
      if (work_ + tree_.work > most_work) return {best_, best_cost_ - known * (1 - kTie)};
      explore(std::move(nodes_[-index]), known);
    }
    return {best_, best_cost_ < kInfinity ? 0 : kInfinity};
  }

 private:
  struct Node {
    Terminals terminals;
    std::vector<bool> is_live;  // by arc
  };

  double limit() const { return best_cost_ * (1 - kTie); }

  void push(Node node, double bound) {
    open_.push({bound, -int(nodes_.size())});  // newest first among equals
    nodes_.push_back(std::move(node));
  }

  void offer(const Edges& tree) {
    if (const double cost = cost_of(tree, costs_); cost < best_cost_)
      best_cost_ = cost, best_ = tree;
  }

  // The node's bound. Leaves its reduced costs, and tries a tree among the arcs where they are 0.
  double relax(const Node& node) {
    reduced_.resize(graph_.arc_count());
    for (int a = 0; a < graph_.arc_count(); ++a) {
      reduced_[a] = node.is_live[a] ? costs_[a / 2] : kInfinity;
    }
    work_ += 8 * graph_.arc_count();
    const double bound = ascend(graph_, node.terminals, reduced_, work_, control_);
    if (bound >= limit()) return bound;
    Costs tight(graph_.arc_count());
    for (int a = 0; a < graph_.arc_count(); ++a) {
      tight[a] = reduced_[a] == 0 ? costs_[a / 2] : kInfinity;
    }
    tree_.grow(node.terminals, tight);
    guess_ = tree_.edges();
    tree_.assign(terminals_, guess_);
    tree_.improve(costs_, control_);
    offer(tree_.edges());
    return bound;
  }

  // Branches on a vertex with many live arcs, above all one of the tree that was just tried.
  void explore(Node node, double known) {
    const double bound = relax(node);
    if (bound >= limit()) return;
    if (rule_out_arcs(graph_, node.terminals, reduced_, limit() - bound).second) return;
    known = std::max(known, bound);
    int before = 0, after = 0;
    std::vector<double> appeal(graph_.vertex_count());
    for (int a = 0; a < graph_.arc_count(); ++a) {
      before += node.is_live[a];
      node.is_live[a] = reduced_[a] < kInfinity;
      if (node.is_live[a]) ++after, appeal[graph_.head(a)] += reduced_[a] == 0 ? 2 : 1;
    }
    if (after < kWorthAgain * before) return push(std::move(node), known);
    for (int e : guess_) {
      for (int v : {graph_.tail(2 * e), graph_.head(2 * e)}) appeal[v] += appeal[v] > 0 ? 16 : 0;
    }
    for (int v : node.terminals) appeal[v] = 0;
    const int vertex = std::ranges::max_element(appeal) - appeal.begin();
    if (appeal[vertex] == 0) return span(node);
    Node without = node;
    for (const Link& link : graph_.into(vertex)) {
      without.is_live[link.arc] = without.is_live[link.arc ^ 1] = false;
    }
    node.terminals.push_back(vertex);
    push(std::move(without), known), push(std::move(node), known);
  }

  // Only terminals are left, so no tree here beats the least spanning tree of them: Prim's.
  void span(const Node& node) {
    for (int a = 0; a < graph_.arc_count(); ++a) {
      reduced_[a] = node.is_live[a] || node.is_live[a ^ 1] ? costs_[a / 2] : kInfinity;
    }
    if (!tree_.grow(node.terminals, reduced_)) return;
    tree_.assign(terminals_, tree_.edges());
    offer(tree_.edges());
  }

  const Graph& graph_;
  const Terminals& terminals_;
  const Costs& costs_;
  Control& control_;
  Tree tree_;
  std::deque<Node> nodes_;
  Heap<double> open_;
  Costs reduced_;
  Edges best_, guess_;
  double best_cost_ = kInfinity, work_ = 0;
};

}  // namespace

Completion complete(const Graph& graph, const Terminals& terminals, const Costs& costs,
                    std::span<const int> fixed, double most_work, Control& control) {
  // Fixed and free edges are contracted, in that order, so that they cause no ties.
  Pieces pieces(graph.vertex_count());
  Edges forest;
  std::vector<uint8_t> is_fixed(graph.edge_count());
  const auto contract = [&](int e) {
    if (pieces.join(graph.tail(2 * e), graph.head(2 * e))) forest.push_back(e);
  };
  for (int e : fixed) is_fixed[e] = 1, contract(e);
  for (int e = 0; e < graph.edge_count(); ++e) {
    if (costs[e] == 0) contract(e);
  }
  std::vector<int> names(graph.vertex_count(), -1), ends, origins;
  int count = 0;
  const auto name = [&](int v) {
    int& known = names[pieces.find(v)];
    return known < 0 ? known = count++ : known;
  };
  for (int v : terminals) name(v);
  Terminals merged(count);
  std::iota(merged.begin(), merged.end(), 0);
  Costs kept;
  for (int e = 0; e < graph.edge_count(); ++e) {
    const int u = name(graph.tail(2 * e)), v = name(graph.head(2 * e));
    if (u == v || costs[e] == kInfinity) continue;
    ends.insert(ends.end(), {u, v}), origins.push_back(e), kept.push_back(costs[e]);
  }
  const Graph minor(count, std::move(ends));
  Completion found;
  if (merged.size() > 1) found = VertexSearch(minor, merged, kept, control).run(most_work);
  if (found.gap == kInfinity) return found;
  for (int e : found.added) forest.push_back(origins[e]);
  Tree tree(graph);
  tree.assign(terminals, forest);
  found.added = tree.edges();
  std::erase_if(found.added, [&](int e) { return is_fixed[e]; });
  return found;
}

}  // namespace edgehedge::steiner

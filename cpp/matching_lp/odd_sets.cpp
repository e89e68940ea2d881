// The fractional edges of a stage, with the first stage's, fall into connected pieces. Join a root
// to each vertex by its unused capacity: then an odd set S is overfilled by (1 − cut(S)) / 2.
// Padberg and Rao showed that a least odd cut is among the cuts of a Gomory-Hu tree. That is exact
// but slow, so large pieces are searched greedily.
#include "matching_lp/odd_sets.hpp"

#include <algorithm>
#include <utility>

#include "matching_lp/cut_tree.hpp"
#include "matching_lp/set_grower.hpp"
#include "matching_lp/stage_uses.hpp"
#include "runtime/parallel.hpp"
#include "trees/graph.hpp"

namespace edgehedge {
namespace {

class Separator {
 public:
  Separator(const Relaxation& lp, const OddSetRule& rule, Control& control)
      : lp_(lp), net_(*lp.network), rule_(rule), control_(control) {}

  std::vector<Cut> separate_stage(int stage) {
    stage_ = stage;
    links_.clear();
    if (net_.is_single) {
      gather(0);
      if (stage > 0) gather(stage);
    } else {
      uses_.load(lp_, stage, rule_.least_excess / 4, links_);
      for (const auto& members : uses_.odd_components(links_, rule_.least_excess)) {
        found_.push_back(Cut::odd_set(members, stage, net_, uses_.others(members)));
      }
    }
    drop_trees();
    group_by_piece();
    for (size_t begin = 0, end = 0; begin < links_.size(); begin = end) {
      while (end < links_.size() && piece_of_[links_[end].u] == piece_of_[links_[begin].u]) ++end;
      renumber({&links_[begin], end - begin});
      const int size = int(vertices_.size()) - 1;
      if (size < 3 || int(piece_.size()) < size) continue;  // no odd cycle
      size <= rule_.largest_exact ? search_exactly() : search_greedily();
    }
    return std::exchange(found_, {});
  }

 private:
  struct End {
    int degree, neighbours;  // the second is their exclusive or
  };

  // No overfilled set needs a whole edge, or a faint one.
  void gather(int stage) {
    for (const Column& column : lp_.stages[stage].awake) {
      if (column.use <= rule_.least_excess / 4 || column.use >= 1 - rule_.least_excess) continue;
      if (net_.is_shortfall(column.edge)) continue;
      links_.push_back({column.tail, column.head, column.use});
    }
  }

  // An overfilled set is still so without a leaf and its neighbour, so only cycles matter.
  void drop_trees() {
    ends_.assign(net_.vertex_count, {0, 0});
    for (const Link& link : links_) {
      ++ends_[link.u].degree, ends_[link.u].neighbours ^= link.v;
      ++ends_[link.v].degree, ends_[link.v].neighbours ^= link.u;
    }
    for (int start = 0; start < net_.vertex_count; ++start) {
      for (int leaf = start; ends_[leaf].degree == 1; leaf = ends_[leaf].neighbours) {
        End& next = ends_[ends_[leaf].neighbours];
        ends_[leaf].degree = 0, --next.degree, next.neighbours ^= leaf;
      }
    }
    size_t kept = 0;
    for (const Link link : links_) {
      links_[kept] = link;
      kept += (ends_[link.u].degree > 0) & (ends_[link.v].degree > 0);
    }
    links_.resize(kept);
  }

  void group_by_piece() {
    trees::DisjointSets pieces(net_.vertex_count);
    for (const Link& link : links_) pieces.join({link.u, link.v});
    pieces.number(piece_of_);
    node_of_.assign(net_.vertex_count, 0);
    std::ranges::stable_sort(links_, {}, [&](const Link& link) { return piece_of_[link.u]; });
  }

  // Copies one piece's links to `piece_`, on nodes from 1; node 0 is the root.
  void renumber(std::span<const Link> links) {
    vertices_.assign(1, -1);
    nodes_.assign(1, {});
    piece_.clear();
    for (const Link& link : links) {
      for (int v : {link.u, link.v}) {
        if (node_of_[v] > 0) continue;
        node_of_[v] = int(vertices_.size());
        vertices_.push_back(v);
        nodes_.push_back(net_.is_single ? SetNode{} : uses_.node(v));
      }
      piece_.push_back({node_of_[link.u], node_of_[link.v], link.capacity});
    }
  }

  void search_greedily() {
    const int nodes = int(vertices_.size());
    grower_.load(nodes_, piece_);
    std::vector<uint8_t> is_in_new_set(nodes);
    for (int seed = 1; seed < nodes; ++seed) {
      if (seed % 1024 == 0) control_.check();
      if (is_in_new_set[seed]) continue;
      const auto members = grower_.grow(seed, rule_.largest_grown, rule_.least_excess);
      if (members.empty()) continue;
      add(members);
      for (int node : members) is_in_new_set[node] = 1;
    }
  }

  void search_exactly() {
    control_.check();
    const int nodes = int(vertices_.size());
    std::vector<double> spare;
    for (const SetNode& node : nodes_) spare.push_back(node.size);
    for (const Link& link : piece_) spare[link.u] -= link.capacity, spare[link.v] -= link.capacity;
    for (int node = 1; node < nodes; ++node) {
      if (spare[node] > rule_.least_excess / 16) piece_.push_back({0, node, spare[node]});
    }
    tree_.build(nodes, piece_);
    std::vector<int> members;
    for (int top = 1; top < nodes; ++top) {
      if (tree_.cut_above(top) >= 1 - 2 * rule_.least_excess) continue;
      const std::vector<uint8_t>& inside = tree_.subtree(top);
      members.clear();
      double excess = 0.5;
      bool is_odd = false;
      for (int node = 1; node < nodes; ++node) {
        if (!inside[node]) continue;
        members.push_back(node);
        excess -= nodes_[node].size / 2, is_odd ^= nodes_[node].is_odd;
      }
      // The uses are only nearly feasible, so a light cut does not quite prove the set overfilled.
      for (const Link& link : piece_)
        excess += inside[link.u] && inside[link.v] ? link.capacity : 0;
      if (is_odd && members.size() > 1 && excess > rule_.least_excess) add(members);
    }
  }

  void add(std::span<const int> nodes) {
    members_.clear();
    for (int node : nodes) members_.push_back(vertices_[node]);
    const auto others = net_.is_single ? std::span<const int>() : uses_.others(members_);
    found_.push_back(Cut::odd_set(members_, stage_, net_, others));
  }

  const Relaxation& lp_;
  const Network& net_;
  const OddSetRule& rule_;
  Control& control_;
  int stage_ = 0;
  std::vector<Cut> found_;
  std::vector<Link> links_, piece_;
  std::vector<int> piece_of_, node_of_, vertices_, members_;
  std::vector<End> ends_;
  std::vector<SetNode> nodes_;
  StageUses uses_;
  CutTree tree_;
  SetGrower grower_;
};

}  // namespace

std::vector<Cut> find_odd_sets(const Relaxation& lp, const OddSetRule& rule, Control& control,
                               int threads) {
  const int stages = lp.network->stage_count();
  const double steps = 100.0 * stages * lp.network->vertex_count;
  const int workers = std::min(threads, worker_count(control, stages, steps));
  std::vector<Separator> separators(workers, Separator(lp, rule, control));
  std::vector<std::vector<Cut>> by_stage(stages);
  parallel_for(control, stages, workers, [&](long stage, int worker) {
    by_stage[stage] = separators[worker].separate_stage(int(stage));
  });
  std::vector<Cut> cuts;
  for (auto& found : by_stage) std::ranges::move(found, std::back_inserter(cuts));
  return cuts;
}

}  // namespace edgehedge

// With a root joined to each vertex by its unused capacity, an odd set S is overfilled by
// (1 − cut(S)) / 2. Padberg and Rao showed that a least odd cut is among the cuts of a Gomory-Hu
// tree; that is built, by Gusfield's method, for each small piece of the fractional edges.
// Pieces too large for that are broken up by leaving out their lightest edges.
#include "prices/separation.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>

#include "prices/cut_tree.hpp"
#include "runtime/parallel.hpp"

namespace edgehedge {
namespace {

constexpr int kLargestPiece = 120;
constexpr int kIdleRounds = 3;

class Separator {
 public:
  Separator(Relaxation& lp, double least_excess, Control& control)
      : lp_(lp), net_(*lp.network), least_excess_(least_excess), control_(control) {}

  int separate_stage(int stage) {
    std::vector<OddSet>& sets = lp_.stages[stage].odd_sets;
    for (OddSet& set : sets) set.idle_rounds = set.price > 0 ? 0 : set.idle_rounds + 1;
    std::erase_if(sets, [](const OddSet& set) { return set.idle_rounds > kIdleRounds; });
    gather(stage);
    const size_t before = sets.size();
    find_pieces();
    for (size_t begin = 0, end = 0; begin < links_.size(); begin = end) {
      while (end < links_.size() && part_[links_[end].u] == part_[links_[begin].u]) ++end;
      if (end - begin >= 3) separate_piece({&links_[begin], end - begin}, sets);
    }
    return int(sets.size() - before);
  }

 private:
  // Keeps the fractional edges: no overfilled set needs a whole edge, or a faint one.
  void gather(int stage) {
    links_.clear();
    const double faint = least_excess_ / 8;
    for (int source = 0;; source = stage) {
      for (const Column& column : lp_.stages[source].core) {
        if (column.use <= faint || column.use >= 1 - least_excess_) continue;
        links_.push_back({net_.tail[column.edge], net_.head[column.edge], column.use});
      }
      if (source == stage) break;
    }
  }

  int find(int vertex) {
    while (part_[vertex] != vertex) vertex = part_[vertex] = part_[part_[vertex]];
    return vertex;
  }

  // Leaves `links_` grouped by piece, and `part_` naming each vertex's piece.
  void find_pieces() {
    part_.resize(net_.vertex_count);
    std::iota(part_.begin(), part_.end(), 0);
    size_.assign(net_.vertex_count, 1);
    local_.assign(net_.vertex_count, 0);
    if (net_.vertex_count > kLargestPiece) {
      std::ranges::stable_sort(links_, std::greater{}, &Link::capacity);
    }
    for (const Link& link : links_) {
      const int a = find(link.u), b = find(link.v);
      if (a == b || size_[a] + size_[b] > kLargestPiece) continue;
      part_[b] = a;
      size_[a] += size_[b];
    }
    for (int v = 0; v < net_.vertex_count; ++v) part_[v] = find(v);
    std::erase_if(links_, [&](const Link& link) { return part_[link.u] != part_[link.v]; });
    std::ranges::stable_sort(links_, {}, [&](const Link& link) { return part_[link.u]; });
  }

  void separate_piece(std::span<const Link> links, std::vector<OddSet>& sets) {
    vertices_.assign(1, -1);  // node 0 is the root
    for (const Link& link : links) {
      for (int v : {link.u, link.v}) {
        if (local_[v] > 0) continue;
        local_[v] = int(vertices_.size());
        vertices_.push_back(v);
      }
    }
    const int nodes = int(vertices_.size());
    if (int(links.size()) < nodes - 1) return;  // a tree has no odd cycle
    control_.check();
    piece_.clear();
    spare_.assign(nodes, 1);
    for (const Link& link : links) {
      piece_.push_back({local_[link.u], local_[link.v], link.capacity});
      spare_[local_[link.u]] -= link.capacity;
      spare_[local_[link.v]] -= link.capacity;
    }
    for (int node = 1; node < nodes; ++node) {
      if (spare_[node] > 0) piece_.push_back({0, node, spare_[node]});
    }
    tree_.build(nodes, piece_);
    for (int node = 1; node < nodes; ++node) {
      if (tree_.cut_above(node) >= 1 - 2 * least_excess_) continue;
      OddSet set;
      const std::vector<uint8_t>& inside = tree_.subtree(node);
      for (int other = 1; other < nodes; ++other) {
        if (inside[other]) set.vertices.push_back(vertices_[other]);
      }
      if (set.vertices.size() % 2 == 0 || set.vertices.size() < 3) continue;
      double filled = 0;
      for (const Link& link : piece_)
        filled += inside[link.u] && inside[link.v] ? link.capacity : 0;
      if (filled <= set.capacity() + least_excess_) continue;
      std::ranges::sort(set.vertices);
      if (std::ranges::find(sets, set.vertices, &OddSet::vertices) == sets.end()) {
        sets.push_back(std::move(set));
      }
    }
  }

  Relaxation& lp_;
  const Network& net_;
  const double least_excess_;
  Control& control_;
  std::vector<Link> links_, piece_;
  std::vector<int> part_, size_, local_, vertices_;
  std::vector<double> spare_;
  CutTree tree_;
};

}  // namespace

int separate(Relaxation& lp, double least_excess, Control& control, int threads) {
  const int stages = lp.network->stage_count();
  const double steps = 100.0 * stages * lp.network->vertex_count;
  const int workers = std::min(threads, worker_count(control, stages, steps));
  std::vector<Separator> separators(workers, Separator(lp, least_excess, control));
  std::atomic<int> added = 0;
  parallel_for(control, stages, workers, [&](long stage, int worker) {
    added += separators[worker].separate_stage(int(stage));
  });
  return added;
}

}  // namespace edgehedge

#include "matching_lp/parities.hpp"

#include <algorithm>

#include "matching_lp/stage_groups.hpp"
#include "matching_lp/stage_uses.hpp"
#include "runtime/parallel.hpp"

namespace edgehedge {

std::optional<FewEdges> FewEdges::operator^(const FewEdges& other) const {
  int both[2 * kMost];
  const int* end = std::ranges::set_symmetric_difference(list(), other.list(), both).out;
  if (end - both > kMost) return {};
  FewEdges found{int(end - both)};
  std::copy_n(both, found.count, found.edges.begin());
  return found;
}

namespace {

constexpr double kLeastSplit = 0.04;
constexpr double kLoosestParity = 0.6;
constexpr double kCostOfVertex = 0.004;  // favours small cuts
constexpr int kLargestCluster = 24;

// Joins a stage's vertices along the edges that are furthest from whole, as Kruskal would.
class Clusterer {
 public:
  Clusterer(const Relaxation& lp, std::span<const int> position, Parities& found)
      : lp_(lp), position_(position), found_(found) {}

  void find(int stage) {
    const int n = lp_.network->vertex_count;
    stage_ = stage;
    links_.clear();
    uses_.load(lp_, stage, kLeastSplit / 2, links_, position_);
    clusters_.resize(n), leader_.resize(n), next_.resize(n);
    for (int v = 0; v < n; ++v) {
      clusters_[v] = {uses_.node(v).size, 1, uses_.node(v).is_odd, FewEdges{}};
      leader_[v] = next_[v] = v;
    }
    for (const auto [v, place] : uses_.named()) {
      if (auto& edges = clusters_[v].edges) edges = *edges ^ FewEdges{1, {place}};
    }
    for (int v = 0; v < n; ++v) note(v);
    std::ranges::stable_sort(links_, std::greater{}, &Link::capacity);
    for (const Link& link : links_) {
      const int one = leader_[link.u], other = leader_[link.v];
      if (one != other && !join(one, other)) continue;
      clusters_[one].slack -= 2 * link.capacity;
      note(one);
    }
  }

 private:
  struct Cluster {
    double slack;
    int size;
    bool is_odd;
    std::optional<FewEdges> edges;  // the named ones that leave it, unless they are too many
  };

  bool join(int leader, int joining) {
    Cluster &one = clusters_[leader], &other = clusters_[joining];
    if (one.size + other.size > kLargestCluster || !one.edges || !other.edges) return false;
    const auto edges = *one.edges ^ *other.edges;
    if (!edges) return false;
    one = {one.slack + other.slack, one.size + other.size, one.is_odd != other.is_odd, edges};
    for (int v = joining; leader_[v] != leader; v = next_[v]) leader_[v] = leader;
    std::swap(next_[leader], next_[joining]);
    return true;
  }

  void note(int leader) {
    const Cluster& cluster = clusters_[leader];
    if (cluster.slack > kLoosestParity || !cluster.edges || cluster.edges->count == 0) return;
    members_.clear();
    for (int v = leader; int(members_.size()) < cluster.size; v = next_[v]) members_.push_back(v);
    const int begin = int(found_.rows.size());
    add_set_rows(members_, stage_, uses_.others(members_), found_.rows);
    const double slack =
        std::max(cluster.slack, 0.0) + kCostOfVertex * (cluster.size + (stage_ > 0));
    found_.list.push_back(
        {*cluster.edges, cluster.is_odd, float(slack), begin, int(found_.rows.size())});
  }

  const Relaxation& lp_;
  std::span<const int> position_;
  Parities& found_;
  int stage_ = 0;
  StageUses uses_;
  std::vector<Link> links_;
  std::vector<Cluster> clusters_;   // by leader
  std::vector<int> leader_, next_;  // by vertex; a cluster's vertices form a ring
  std::vector<int> members_;
};

}  // namespace

Parities find_parities(const Relaxation& lp, Control& control, int threads) {
  const Network& net = *lp.network;
  Parities all;
  std::vector<int> position(net.edge_count, -1);
  for (const Column& column : lp.stages[0].awake) {
    const double distance = std::min(column.use, 1 - column.use);
    if (distance <= kLeastSplit) continue;
    // An edge alone has the parity of its nearer bound.
    const int place = position[column.edge] = all.split_count++, begin = int(all.rows.size());
    if (column.use > 0.5) all.rows.push_back({0, member::of_edge(column.edge)});
    all.list.push_back({{1, {place}}, false, float(distance), begin, int(all.rows.size())});
  }
  if (all.split_count == 0) return all;
  const StageGroups groups(net);
  std::vector<Parities> found(groups.count());
  const double steps = 100.0 * net.stage_count() * net.vertex_count;
  const int workers = std::min(threads, worker_count(control, groups.count(), steps));
  const auto find_in = [&](int group, int) {
    Clusterer clusterer(lp, position, found[group]);
    for (int stage = group ? groups.begin(group) : 0; stage < groups.begin(group + 1); ++stage) {
      if (stage % 16 == 0 || net.vertex_count > 1000) control.check();
      clusterer.find(stage);
    }
  };
  groups.for_each(workers, find_in, [&] { control.check(); });
  for (const Parities& some : found) {
    const int shift = int(all.rows.size());
    for (Parity each : some.list) each.begin += shift, each.end += shift, all.list.push_back(each);
    all.rows.insert(all.rows.end(), some.rows.begin(), some.rows.end());
  }
  return all;
}

}  // namespace edgehedge

#include "matching_lp/stage_uses.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "trees/graph.hpp"

namespace edgehedge {

void StageUses::load(const Relaxation& lp, int stage, double faint, std::vector<Link>& links) {
  const Network& net = *lp.network;
  use_.resize(net.edge_count);
  vertices_.assign(net.vertex_count, {});
  whole_.clear();
  const auto add = [&](const Column& column, double use) {
    const int u = column.tail, v = column.head;
    const double distance = std::max(std::min(use, 1 - use), 0.0);
    const bool is_odd = use > 0.5;
    if (is_odd) {
      for (int end : {u, v}) {
        whole_.push_back(
            {column.edge, u ^ v ^ end, std::exchange(vertices_[end].newest, int(whole_.size()))});
      }
    }
    if (distance > faint) links.push_back({u, v, distance});
    for (int end : {u, v}) {
      Vertex& vertex = vertices_[end];
      vertex.load += use, vertex.size += distance, vertex.is_odd ^= is_odd;
    }
  };
  const auto later =
      std::span(lp.stages[stage].awake).first(stage > 0 ? lp.stages[stage].awake.size() : 0);
  for (const Column& column : later) {
    (net.is_shortfall(column.edge) ? vertices_[column.tail].shortfall : use_[column.edge]) =
        column.use;
  }
  for (const Column& column : lp.stages[0].awake) {
    if (column.use > 0) add(column, column.use + std::exchange(use_[column.edge], 0));
  }
  for (const Column& column : later) {
    if (net.is_shortfall(column.edge) || use_[column.edge] == 0) continue;
    add(column, std::exchange(use_[column.edge], 0));
  }
  for (int v = 0; v < net.vertex_count; ++v) {
    Vertex& vertex = vertices_[v];
    const double capacity = stage > 0 ? net.capacity(stage)[v] : net.most_taken[v];
    const double demand = stage > 0 ? net.demand(stage)[v] : 0;
    const double room = capacity - vertex.load, surplus = vertex.load + vertex.shortfall - demand;
    vertex.is_at_demand = demand > 0 && demand < capacity && surplus < room;
    vertex.size += vertex.is_at_demand ? surplus + vertex.shortfall : room;
    vertex.is_odd ^= int64_t(vertex.is_at_demand ? demand : capacity) % 2 == 1;
  }
}

std::vector<std::vector<int>> StageUses::odd_components(std::span<const Link> links,
                                                        double least_excess) const {
  const int n = int(vertices_.size());
  trees::DisjointSets joined(n);
  for (const Link& link : links) joined.join({link.u, link.v});
  for (size_t a = 0; a < whole_.size(); a += 2) joined.join({whole_[a].head, whole_[a + 1].head});
  std::vector<int> component_of;
  joined.number(component_of);
  std::vector<double> excess(n, 0.5);
  std::vector<uint8_t> is_odd(n);
  for (int v = 0; v < n; ++v) {
    excess[component_of[v]] -= vertices_[v].size / 2;
    is_odd[component_of[v]] ^= vertices_[v].is_odd;
  }
  for (const Link& link : links) excess[component_of[link.u]] += link.capacity;
  std::vector<std::vector<int>> found;
  std::vector<int> place(n, -1);
  for (int v = 0; v < n; ++v) {
    const int component = component_of[v];
    if (!is_odd[component] || excess[component] <= least_excess) continue;
    if (place[component] < 0) place[component] = int(found.size()), found.emplace_back();
    found[place[component]].push_back(v);
  }
  std::erase_if(found, [](const std::vector<int>& members) { return members.size() < 3; });
  return found;
}

std::span<const int> StageUses::others(std::span<const int> members) {
  others_.clear();
  for (int v : members) vertices_[v].is_inside = true;
  for (int v : members) {
    if (vertices_[v].is_at_demand) others_.push_back(member::of_demand(v));
    for (int a = vertices_[v].newest; a >= 0; a = whole_[a].older) {
      if (!vertices_[whole_[a].head].is_inside) others_.push_back(member::of_edge(whole_[a].edge));
    }
  }
  for (int v : members) vertices_[v].is_inside = false;
  return others_;
}

}  // namespace edgehedge

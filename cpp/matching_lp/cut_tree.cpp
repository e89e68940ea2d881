#include "matching_lp/cut_tree.hpp"

#include <algorithm>
#include <limits>

namespace edgehedge {

void CutTree::build(int nodes, std::span<const Link> links) {
  links_ = links;
  first_arc_.assign(nodes, -1);
  next_arc_.clear();
  arc_head_.clear();
  for (const Link& link : links) {  // arcs a and a ^ 1 are opposite
    for (auto [from, to] : {std::pair{link.u, link.v}, std::pair{link.v, link.u}}) {
      next_arc_.push_back(first_arc_[from]);
      first_arc_[from] = int(arc_head_.size());
      arc_head_.push_back(to);
    }
  }
  residual_.resize(arc_head_.size());
  arrival_.resize(nodes);
  parent_.assign(nodes, 0);
  cut_.assign(nodes, 0);
  for (int node = 1; node < nodes; ++node) {
    const int sink = parent_[node];
    cut_[node] = max_flow(node, sink);
    for (int other = 1; other < nodes; ++other) {
      if (other != node && reached_[other] && parent_[other] == sink) parent_[other] = node;
    }
    if (sink != 0 && reached_[parent_[sink]]) {
      parent_[node] = parent_[sink];
      parent_[sink] = node;
      std::swap(cut_[node], cut_[sink]);
    }
  }
}

double CutTree::max_flow(int source, int sink) {
  constexpr double kDry = 1e-12;  // capacities are parts of one edge
  for (size_t arc = 0; arc < residual_.size(); ++arc) residual_[arc] = links_[arc / 2].capacity;
  for (double total = 0;;) {
    reached_.assign(parent_.size(), 0);
    reached_[source] = 1;
    queue_.assign(1, source);
    for (size_t i = 0; i < queue_.size() && !reached_[sink]; ++i) {
      for (int arc = first_arc_[queue_[i]]; arc >= 0; arc = next_arc_[arc]) {
        const int next = arc_head_[arc];
        if (reached_[next] || residual_[arc] <= kDry) continue;
        reached_[next] = 1;
        arrival_[next] = arc;
        queue_.push_back(next);
      }
    }
    if (!reached_[sink]) return total;
    double flow = std::numeric_limits<double>::infinity();
    for (int node = sink; node != source; node = arc_head_[arrival_[node] ^ 1]) {
      flow = std::min(flow, residual_[arrival_[node]]);
    }
    for (int node = sink; node != source; node = arc_head_[arrival_[node] ^ 1]) {
      residual_[arrival_[node]] -= flow;
      residual_[arrival_[node] ^ 1] += flow;
    }
    total += flow;
  }
}

const std::vector<uint8_t>& CutTree::subtree(int node) {
  for (int other = 0; other < int(parent_.size()); ++other) {
    int above = other;
    while (above != 0 && above != node) above = parent_[above];
    reached_[other] = above == node;
  }
  return reached_;
}

}  // namespace edgehedge

#include "matching_lp/set_grower.hpp"

#include <algorithm>
#include <numeric>

namespace edgehedge {

void SetGrower::load(std::span<const SetNode> nodes, std::span<const Link> links) {
  nodes_ = nodes;
  offsets_.assign(nodes.size() + 1, 0);
  for (const Link& link : links) ++offsets_[link.u], ++offsets_[link.v];
  std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
  arcs_.resize(2 * links.size());
  for (const Link& link : links) {
    arcs_[--offsets_[link.u]] = {link.v, link.capacity};
    arcs_[--offsets_[link.v]] = {link.u, link.capacity};
  }
  attachment_.assign(nodes.size(), 0);
}

std::span<const int> SetGrower::grow(int seed, int largest, double least_excess) {
  constexpr double kMember = -1e9;
  constexpr double kHopeless = -0.7;  // a set this far from full hardly ever fills up
  members_.clear();
  frontier_.assign(1, seed);
  double excess = 0.5;
  bool is_odd = false, is_overfilled = false;
  while (!is_overfilled && !frontier_.empty() && int(members_.size()) < largest &&
         excess > kHopeless) {
    const auto best =
        std::ranges::max_element(frontier_, {}, [&](int v) { return attachment_[v]; });
    const int node = *best;
    *best = frontier_.back();
    frontier_.pop_back();
    members_.push_back(node);
    excess += attachment_[node] - nodes_[node].size / 2;
    is_odd ^= nodes_[node].is_odd;
    attachment_[node] = kMember;
    for (int arc = offsets_[node]; arc < offsets_[node + 1]; ++arc) {
      const auto [head, capacity] = arcs_[arc];
      if (attachment_[head] == 0) frontier_.push_back(head);
      attachment_[head] += capacity;
    }
    is_overfilled = is_odd && members_.size() > 1 && excess > least_excess;
  }
  for (int node : members_) attachment_[node] = 0;
  for (int node : frontier_) attachment_[node] = 0;
  return is_overfilled ? std::span<const int>(members_) : std::span<const int>();
}

}  // namespace edgehedge

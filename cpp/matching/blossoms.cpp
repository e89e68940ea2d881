#include "matching/blossoms.hpp"

namespace edgehedge::matching {

void Blossoms::reset(int vertex_count) {
  vertex_count_ = vertex_count;
  parent_.assign(vertex_count + blossoms_.size(), kNone);
  next_.resize(vertex_count);
  unused_.clear();
  for (int id = id_limit(); id-- > vertex_count;) unused_.push_back(id);
}

int Blossoms::form(const std::vector<int>& children, const std::vector<Link>& links) {
  if (unused_.empty()) {
    unused_.push_back(id_limit());
    parent_.push_back(kNone);
    blossoms_.emplace_back();
  }
  const int id = unused_.back();
  unused_.pop_back();
  Blossom& blossom = (*this)[id];
  blossom.children = children;
  blossom.links = links;
  blossom.nearest.clear();
  blossom.dual = 0;
  blossom.base = base(children[0]);
  blossom.first = first(children[0]);
  blossom.size = 0;
  int largest = children[0];
  for (int child : children) {
    parent_[child] = id;
    if (blossom.size) next_[blossom.last] = first(child);
    blossom.last = last(child);
    blossom.size += size(child);
    if (size(child) > size(largest)) largest = child;
  }
  blossom.leader = leader(largest);
  return id;
}

void Blossoms::open(int id) {
  for (int child : (*this)[id].children) parent_[child] = kNone;
  unused_.push_back(id);
}

}  // namespace edgehedge::matching

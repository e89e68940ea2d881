// A Gomory-Hu tree of a small graph, rooted at node 0, by Gusfield's method.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace edgehedge {

struct Link {
  int u, v;
  double capacity;
};

class CutTree {
 public:
  void build(int nodes, std::span<const Link> links);

  // The least cut between the node and its parent; `subtree` marks the node's side of it.
  double cut_above(int node) const { return cut_[node]; }
  const std::vector<uint8_t>& subtree(int node);

 private:
  // Leaves the source's side of a least cut marked in `reached_`.
  double max_flow(int source, int sink);

  std::span<const Link> links_;
  std::vector<int> parent_, first_arc_, next_arc_, arc_head_, arrival_, queue_;
  std::vector<double> cut_, residual_;
  std::vector<uint8_t> reached_;
};

}  // namespace edgehedge

// A stage's uses under capacities, together with the first stage's, as parities and distances.
//
// An edge that is more than half used counts as whole, by its row x + y ≤ 1, and a vertex has the
// tighter of its two rows. An odd set's cut is then overfilled by half of what its rows' slacks,
// and the distances of its outgoing edges from whole, leave of 1 (Letchford, Reinelt and Theis,
// 2008).
#pragma once

#include <span>
#include <vector>

#include "matching_lp/cut_tree.hpp"
#include "matching_lp/relaxation.hpp"
#include "matching_lp/set_grower.hpp"

namespace edgehedge {

class StageUses {
 public:
  // Adds the edges that are further than `faint` from whole to `links`, with that distance.
  void load(const Relaxation& lp, int stage, double faint, std::vector<Link>& links);

  // Its size is its row's slack, and the distances of all its edges.
  SetNode node(int v) const { return {float(vertices_[v].size), vertices_[v].is_odd}; }
  // The edges and demands in the cut of these vertices.
  std::span<const int> others(std::span<const int> vertices);

  // The components of the used edges that are overfilled by more than `least_excess`. Where a whole
  // region is odd, a smaller set's cut would only move the halves elsewhere in it.
  std::vector<std::vector<int>> odd_components(std::span<const Link> links,
                                               double least_excess) const;

 private:
  struct Vertex {
    double load = 0, shortfall = 0, size = 0;
    int newest = -1;  // of its arcs
    bool is_odd = false, is_at_demand = false, is_inside = false;
  };
  struct Arc {
    int edge, head, older;
  };

  std::vector<double> use_;  // by edge; 0 between calls
  std::vector<Vertex> vertices_;
  std::vector<Arc> whole_;  // two for each edge that counts as whole
  std::vector<int> others_;
};

}  // namespace edgehedge

// Plans, as a tree for each scenario. An edge is bought now if its users would pay more later.
#pragma once

#include "steiner/relaxation.hpp"
#include "steiner/tree.hpp"

namespace edgehedge::steiner {

class Planner {
 public:
  explicit Planner(std::shared_ptr<const Network> shared) : network(std::move(shared)) {}

  // Builds trees around the first stage `guess`, along the point of `guide` if there is one, and
  // improves them. True if that gives the best plan so far. Every scenario must be feasible.
  // For `gatherings` passes an edge is the cheaper the more it is used, which draws the trees
  // together where the point is split between equal routes.
  bool build(std::span<const int> guess, const Relaxation* guide, int gatherings, Control& control);

  std::shared_ptr<const Network> network;
  std::vector<Edges> trees;  // of the best plan
  double cost = kInfinity, work = 0;

 private:
  Costs spending(const std::vector<Edges>& plan) const;
  double total(const std::vector<Edges>& plan) const;
  void descend(std::vector<Edges>& plan, int gatherings, Control& control);
};

}  // namespace edgehedge::steiner

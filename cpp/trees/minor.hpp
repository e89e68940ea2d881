// What is left of a two-stage spanning tree problem once some first-stage edges are decided.
#pragma once

#include <utility>

#include "trees/scenario.hpp"

namespace edgehedge::trees {

// The undecided first-stage edges are the candidates. Each scenario has a graph of its own, all on
// the same number of vertices, and a set of candidates is a forest in all of them or in none.
// A minor is never changed once built.
struct Minor {
  int scenarios = 0, vertices = 1;
  std::vector<double> now;    // each candidate's first-stage weight
  std::vector<Ends> ends;     // a row per scenario, or one row that all share
  std::vector<OwnEdge> owns;  // a row per scenario

  size_t size() const { return now.size(); }

  std::span<const Ends> candidates(long scenario) const {
    return std::span(ends).subspan(ends.size() == size() ? 0 : scenario * size(), size());
  }

  std::span<const OwnEdge> own(long scenario) const {
    return std::span(owns).subspan(scenario * (vertices - 1), vertices - 1);
  }

  Scenario operator[](long scenario) const { return {candidates(scenario), own(scenario)}; }

  // The most that each scenario can give up for one candidate: its heaviest own edge.
  std::vector<double> most_given_up() const {
    std::vector<double> most(scenarios);
    for (long scenario = 0; scenario < scenarios && vertices > 1; ++scenario) {
      most[scenario] = own(scenario)[0].weight;
    }
    return most;
  }

  template <class Scratch, class Body>
  void each_scenario(Control& control, Body&& body) const {
    trees::each_scenario<Scratch>(scenarios, size() + vertices, control, body);
  }
};

enum Decision : int8_t { kDrop = -1, kOpen = 0, kTake = 1 };

// The whole problem, with `chosen` as candidates. A scenario's own tree prefers, among equal
// weights, the edges that come first in `preference`, an order of all edges.
Minor whole_problem(int vertices, std::span<const Ends> ends, std::span<const double> now,
                    std::span<const double> later, std::span<const double> probabilities,
                    std::span<const int32_t> chosen, std::span<const int32_t> preference,
                    Control& control);

// The problem on the open candidates, and the weight that the decisions settle in each stage: the
// candidates taken, and then each scenario's own edges that are needed whatever else is taken.
// One of these is -inf if the decisions leave no plan. O(scenarios * (candidates + vertices)).
std::pair<Minor, std::vector<double>> decide(const Minor& minor, std::span<const int8_t> decisions,
                                             Control& control);

}  // namespace edgehedge::trees

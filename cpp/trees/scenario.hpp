// One scenario's graph, and a way to go through all of them on threads.
#pragma once

#include "runtime/parallel.hpp"
#include "trees/graph.hpp"

namespace edgehedge::trees {

// An edge that a scenario may add later. Its weight includes the scenario's probability.
struct OwnEdge {
  Ends ends;
  double weight;
};

// The candidates for the first stage, and a spanning tree of own edges, heaviest first. Own edges
// of weight -inf stand in where the scenario cannot connect the graph by itself.
struct Scenario {
  std::span<const Ends> candidates;
  std::span<const OwnEdge> own;

  int vertices() const { return own.size() + 1; }
};

// Calls body(scenario, scratch) with one Scratch per thread. `edges` is a scenario's usual size.
template <class Scratch, class Body>
void each_scenario(long scenarios, long edges, Control& control, Body&& body) {
  constexpr long kEdgesPerBatch = 500;  // tiny scenarios share one look at the clock
  constexpr double kStepsPerEdge = 25;
  struct alignas(64) Padded : Scratch {};
  const long batch = 1 + kEdgesPerBatch / (edges + 1), batches = (scenarios + batch - 1) / batch;
  std::vector<Padded> scratch(worker_count(control, batches, kStepsPerEdge * scenarios * edges));
  parallel_for(control, batches, scratch.size(), [&](long item, int worker) {
    const long last = std::min(scenarios, (item + 1) * batch);
    for (long scenario = item * batch; scenario < last; ++scenario) {
      body(scenario, static_cast<Scratch&>(scratch[worker]));
    }
  });
}

}  // namespace edgehedge::trees

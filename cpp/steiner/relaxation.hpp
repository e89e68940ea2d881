// One node of the search: its choices, and a point and prices of its directed cut relaxation.
// docs/steiner-trees.md derives the bound.
#pragma once

#include <cmath>
#include <memory>

#include "steiner/ascent.hpp"
#include "steiner/network.hpp"

namespace edgehedge::steiner {

enum class Choice : int8_t { kOpen, kBought, kWaits };

// A scenario's solution is an arborescence from its root, on live arcs, that spans `terminals` and
// whose leaves are all terminals of the network.
struct Scenario {
  Terminals terminals;
  std::vector<uint8_t> is_live;
  std::vector<double> use;   // of each arc, from 0 to 1
  std::vector<double> load;  // the sum of the prices of its rows, as of the last `bound`
  Rows rows;

  bool may_use(int e) const { return is_live[2 * e] | is_live[2 * e + 1]; }
  double share(int e) const { return std::max({load[2 * e], load[2 * e + 1], 0.0}); }
  void close(int arc) { is_live[arc] = 0, use[arc] = 0; }
};

// What an edge adds to the bound under each choice; infinite for one that is ruled out.
struct Term {
  double if_bought = 0, if_waiting = 0;

  double least() const { return std::min(if_bought, if_waiting); }
  bool favours_buying() const { return if_bought < if_waiting; }
  double margin() const { return std::abs(if_bought - if_waiting); }
};

class Relaxation {
 public:
  // Starts from each scenario's dual ascent on its probability's part of the first-stage costs.
  Relaxation(std::shared_ptr<const Network> network, Control& control);
  // Goes on from `scenario`, in a network that has no other, and no first stage.
  Relaxation(std::shared_ptr<const Network> alone, const Scenario& scenario)
      : network(std::move(alone)),
        scenarios{scenario},
        choices(network->now.size(), Choice::kWaits),
        bought(network->now.size()) {}

  // The least that any plan of the node can cost, by the prices as they stand. It rules nothing
  // out, and leaves the loads and the terms that the next four functions read.
  double bound(Control& control);
  // Decides the edges whose other choice costs at least `gap` above the bound, and returns the
  // least that a plan which was ruled out costs above it.
  double fix_edges(double gap);
  // Likewise closes the arcs that cost so much to use.
  RuledOut fix_arcs(double gap, Control& control);
  // What a search for each fractional scenario's tree adds to the bound, in `most_rounds` each.
  double exact_gain(int most_rounds, Control& control) const;
  // Moves the point and the prices. Returns the primal step at which they would move alike.
  double sweep(int count, double primal_step, Control& control);
  // Adds rows that the point breaks by more than `tolerance`, and returns the most that it does.
  double separate(double tolerance, Control& control);

  // An edge waits if all the scenarios that may use it would pay no more for it later.
  void defer_dominated_edges();
  // An edge waits if it no longer fits into a limit. False if no first stage of the node does.
  bool defer_unaffordable_edges();
  void decide_edge(int e, bool is_bought);
  // The nodes without and with the weightiest vertex that some tree holds in part, if any.
  std::vector<Relaxation> split_vertex() const;
  double point_cost() const;
  size_t bytes() const;

  std::shared_ptr<const Network> network;
  std::vector<Scenario> scenarios;
  std::vector<Choice> choices;
  std::vector<double> bought;  // of each edge, from 0 to 1
  std::vector<Term> terms;
  double work = 0;  // simple steps so far

 private:
  int workers(const Control& control, double passes) const;
  double reduced_cost(int s, int arc) const;
};

}  // namespace edgehedge::steiner

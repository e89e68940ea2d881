// One node of the search: its choices, and a point and prices of its directed cut relaxation.
// docs/steiner-trees.md derives the bound.
#pragma once

#include <memory>

#include "runtime/control.hpp"
#include "steiner/network.hpp"
#include "steiner/rows.hpp"

namespace edgehedge::steiner {

enum class Choice : int8_t { kOpen, kBought, kWaits };

// A scenario's solution is an arborescence from its root, on live arcs, that spans `terminals` and
// whose leaves are all terminals of the network.
struct Scenario {
  Terminals terminals;
  std::vector<uint8_t> is_live;
  std::vector<double> use;   // of each arc, from 0 to 1
  std::vector<double> load;  // the sum of the prices of its rows, as of the last `price`
  Rows rows;

  double share(int e) const { return std::max({load[2 * e], load[2 * e + 1], 0.0}); }
};

struct Fraction {
  double score = 0;
  int scenario = -1, vertex = -1;
};

class Relaxation {
 public:
  // Starts from each scenario's dual ascent on an even share of the first-stage costs.
  Relaxation(std::shared_ptr<const Network> network, Control& control);
  // Goes on from `scenario`, in a network that has no other, and no first stage.
  Relaxation(std::shared_ptr<const Network> alone, const Scenario& scenario)
      : network(std::move(alone)),
        scenarios{scenario},
        choices(network->now.size(), Choice::kWaits),
        bought(network->now.size()) {}

  // A bound on the node's plans that cost less than `limit`, from the prices as they stand. It
  // also closes the choices, and if `thorough` the arcs, that no such plan can have.
  double price(double limit, bool thorough, Control& control);
  // What exact trees add to the bound that `price` has just given, in `most_rounds` each.
  double exact_gain(int most_rounds, Control& control) const;
  // Moves the point and the prices. Call `price` before, and after.
  void sweep(int count, double primal_step, Control& control);
  // Adds rows that the point breaks by more than `tolerance`, and returns the most that it does.
  double separate(double tolerance, Control& control);

  void decide_edge(int e, bool is_bought);
  void decide_vertex(int s, int v, bool is_spanned);
  Fraction most_fractional_vertex() const;
  double point_cost() const;
  size_t bytes() const;

  std::shared_ptr<const Network> network;
  std::vector<Scenario> scenarios;
  std::vector<Choice> choices;
  std::vector<double> bought;             // of each edge, from 0 to 1
  double work = 0;                        // simple steps so far
  double primal_move = 0, dual_move = 0;  // in the last `sweep`

 private:
  int workers(const Control& control, double passes) const;
  bool close_arcs(double gap, Control& control);

  // The least that the bound rises by if scenario s uses this live arc.
  double reduced_cost(int s, int arc) const {
    const int e = arc / 2;
    const double share = scenarios[s].share(e);
    const double if_used = if_waiting_[e] + std::max(network->later[s][e] - share, 0.0);
    return (std::min(if_bought_[e], if_used) - std::min(if_bought_[e], if_waiting_[e])) +
           (share - scenarios[s].load[arc]);
  }

  Costs if_bought_, if_waiting_;  // each edge's term of the bound; infinite if that is ruled out
};

}  // namespace edgehedge::steiner

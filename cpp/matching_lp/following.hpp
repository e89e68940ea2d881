// Under risk, how each scenario's prices follow its factor within a round.
//
// A scenario's best prices are in proportion to its factor, so every price is taken to move by its
// `rate` for each unit that the factor moves. The scenario's total is then a row of reduced
// weights, which are small, and of differences of rates, on z. As a row of whole weights it would
// leave all the prices to trail after each step of the factor. The two rows agree at an optimum.
#pragma once

#include <cmath>
#include <vector>

#include "matching_lp/relaxation.hpp"
#include "runtime/aligned.hpp"

namespace edgehedge {

// The sums that set the step of a dense row.
struct Entries {
  void add(double pace, double coefficient) {
    paces += pace, paced += pace * std::abs(coefficient);
  }

  double paces = 0, paced = 0;
};

struct Following {
  struct Scenario {
    std::vector<double> rate;  // by vertex; the spare one has 0
    Aligned<float> on_taken;   // in whole packs, and in the scale's `unit`
    Entries entries;           // of `on_taken`
    double start_load;
  };

  void load(const Relaxation& lp, double primal_weight);
  // At the end of the round. The prices move with it.
  void move_factor(Relaxation& lp, int stage, double factor) const;

  std::vector<Scenario> scenarios;  // by stage
  // As in `Scale`, but a scenario with a large factor has larger steps.
  std::vector<std::vector<float>> scales;
  std::vector<float> mean_scale;
};

}  // namespace edgehedge

// Evens out each candidate's margins above its thresholds, over the scenarios.
#pragma once

#include <span>

#include "trees/cells.hpp"

namespace edgehedge::trees {

// A threshold is the weight of one other edge, its witness. While the witnesses stay, averaging is
// a linear diffusion: it needs no trees, and momentum speeds it up greatly. Single precision will
// do, since it only proposes prices.
class Averaging {
 public:
  // Margins are counted in `unit`s, which must be positive.
  Averaging(const Cells& cells, double unit);

  // Takes in `threshold`, and sums each candidate's margins `above` and `below` it.
  void observe(const Cells& cells, std::span<const double> probabilities, const double* price);

  // Moves the prices, counting no margin as more than `widest`. Their sums change only by rounding.
  void move(const Cells& cells, std::span<const double> probabilities,
            std::span<const double> per_share, double widest, double* price);

  // Loses momentum, after a move that raised the bound.
  void brake();

  // By cell. A witness that is no cell is the number of cells.
  std::vector<double> threshold;
  std::vector<int32_t> witness;
  std::vector<double> above, below;

 private:
  double unit_;
  float run_up_ = 0;
  bool is_first_ = true;
  std::vector<double> last_threshold_;
  std::vector<float> margin_, activity_, share_, step_, shift_, last_shift_;  // by cell
  std::vector<float> mean_activity_, sum_;                                    // by candidate
};

}  // namespace edgehedge::trees

// One stage's part of the linear program, laid out for the sweeps.
#pragma once

#include <span>
#include <vector>

#include "matching_lp/piece_index.hpp"
#include "matching_lp/relaxation.hpp"

namespace edgehedge {

// next = reflected × (2·stepped − current) + anchor × (the value at the start) + current × current
struct Blend {
  double reflected, anchor, current;
};

// Variables of one kind: where they are, where the sweeps began, and their step sizes.
struct Variables {
  void resize(size_t count) {
    value.resize(count);
    step.resize(count);
  }
  int size() const { return int(value.size()); }
  double squared_movement() const;

  std::vector<double> value, anchor, step;
};

// Steps follow Pock and Chambolle: with any positive pace t_j for each column, the steps
// t_j / (entries in column j) and 1 / (Σ t_j over row i) converge.
struct Paces {
  double operator()(int u, int v) const { return 2 / (balance * (scale[u] + scale[v])); }

  double balance;
  std::span<const double> scale;
};

// Steps along `slope` and stays at or above `floor`.
void move_prices(Variables& prices, const double* slope, const double* floor, Blend blend);

class Block {
 public:
  // `cut_share` weighs each cut's row against the stages' rows.
  void load(const Relaxation& lp, int stage, std::span<const StagePiece> pieces,
            std::span<const double> cut_share, const Paces& pace, PieceIndex& index);
  void store(Relaxation& lp, int stage) const;

  // One sweep. `load` comes with each row's excess before any edge; `pull` is scratch.
  void move(const double* cut_prices, const double* floor, Blend blend, double* load, double* pull);
  // Adds weight × price to `sums`.
  void add_prices(double weight, double* sums) const;
  // Adds what the block's columns amount to in each cut: their paces after `load`, their
  // reflected uses after `move`.
  void add_cut_loads(double* loads) const {
    for (size_t piece = 0; piece < cut_of_.size(); ++piece) {
      loads[cut_of_[piece]] += piece_load_[piece];
    }
  }

  double share = 0;
  Variables uses, prices;

 private:
  struct Membership {
    int piece, column;
  };

  std::vector<int> tail_, head_, cut_of_;
  std::vector<double> weight_, piece_load_;
  std::vector<Membership> members_;
};

}  // namespace edgehedge

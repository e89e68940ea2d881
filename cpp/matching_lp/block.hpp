// One stage's part of the linear program, laid out for the sweeps.
//
// Every variable is held in single precision, as its change since the round began. So each round
// refines the last, and the prices gain digits without limit. The change is also what Halpern's
// iteration shrinks, so only the reflected step is stored: the iterate is `Blend::kept` times it.
#pragma once

#include <span>
#include <vector>

#include "matching_lp/piece_index.hpp"
#include "matching_lp/relaxation.hpp"
#include "matching_lp/sweeps.hpp"

namespace edgehedge {

using Floats = std::vector<float>;

// What is stored is `stepped` × the step's result − `before` × the iterate.
struct Blend {
  float kept, stepped, before;
};

// Steps follow Pock and Chambolle: with any positive pace t_j for each column, the steps
// t_j / (entries in column j) and 1 / (Σ t_j over row i) converge.
struct Paces {
  float operator()(int u, int v) const { return 2 / (balance * (scale[u] + scale[v])); }

  float balance;
  bool is_cautious;
  const float* scale;
};

// A row with an entry for each of a block's columns: a limit, or a scenario's total.
struct DenseRow {
  Floats coefficient;
  double start_load, step;
  float price, load;  // their changes; the sweeper sets the one, and the block the other
};

// What the blocks share in a round. The arrays by piece follow the cut set's order.
struct Couplings {
  Floats piece_price, piece_load, piece_weight;
  std::vector<double> piece_start;
  Floats taken;              // reflected z
  std::vector<int> partner;  // by edge: its column in the first stage, if edges can meet
};

// Sums over one group of scenarios, of their prices times their shares.
struct Charges {
  Floats by_vertex, by_partner;
};

// For one thread.
struct BlockScratch {
  Floats pull, load, pace;
  std::vector<double> start_load;
  std::vector<Column> core;
  PieceIndex index;
};

class Block {
 public:
  // Scenarios are loaded first: `links` then has the first stage's entries in their rows.
  void load(Relaxation& lp, int stage, const Paces& pace, Couplings& shared, Charges& links,
            BlockScratch& scratch);
  // One sweep. The first stage's goes first, with `charges` summed; a scenario's adds to them.
  void move(Blend blend, const Block& first, Couplings& shared, Charges& charges,
            BlockScratch& scratch);
  // Lets the sleeping columns whose reduced weights have turned positive join the sweeps.
  void wake(Relaxation& lp, float kept, const Paces& pace, BlockScratch& scratch);
  // A small block's arrays end before the processor learns to fetch them ahead.
  void prefetch() const;
  // Returns the squares of the movement.
  Movement store(Relaxation& lp) const;

  std::vector<DenseRow> dense;

 private:
  struct Membership {
    int piece, column;
  };
  // The row x_e + y_se ≤ 1.
  struct Link {
    int column, partner;
    float change, step, slope, kink;
  };

  void allocate(const Network& net);
  void sort_columns(Relaxation& lp, const Paces& pace, BlockScratch& scratch);
  void load_columns(const Relaxation& lp, const Paces& pace, BlockScratch& scratch);
  void load_cuts(const Relaxation& lp, Couplings& shared, BlockScratch& scratch);
  void load_links(const Relaxation& lp, const Paces& pace, const Couplings& shared, Charges& links,
                  BlockScratch& scratch);
  void load_dense(const Relaxation& lp, BlockScratch& scratch);
  void load_rows(const Relaxation& lp, const Paces& pace, BlockScratch& scratch);
  bool charge_columns(const Couplings& shared, const Charges& charges, float* extra);
  void count_columns(Blend blend, const Block& first, Couplings& shared, Charges& charges,
                     const float* pull);

  int stage_ = 0, first_piece_ = 0, piece_count_ = 0;
  // The first `count_` columns of the core are swept. The others sleep: most would stay unused.
  int count_ = 0, size_ = 0, rows_ = 0;
  float share_ = 0;
  // The arrays below lie in these two, padded to whole vectors.
  std::vector<int> ends_;
  Floats numbers_;
  // By column. `high_` is null where the rows bound the uses; `asleep_` is the reduced weight of a
  // sleeping column, and −∞ for the others.
  int *tail_, *head_;
  float *use_, *use_step_, *push_, *low_, *high_, *asleep_;
  // By vertex. A price is 0 at `kink_`; `width_` is null where no demand needs it.
  float *price_, *price_step_, *slope_, *kink_, *width_;
  Floats reflected_;  // of the first stage, for the links
  std::vector<Membership> members_;
  std::vector<Link> links_;
};

// The length of a block's arrays by vertex, the spare one included.
inline int padded(int count) { return (count + 15) / 16 * 16; }

}  // namespace edgehedge

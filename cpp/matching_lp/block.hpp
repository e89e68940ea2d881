// One stage's part of the linear program, laid out for the sweeps.
//
// Every variable is held in single precision, as its change since the round began. So each round
// refines the last, and the prices gain digits without limit. The change is also what Halpern's
// iteration shrinks, so only the reflected step is stored: the iterate is `Blend::kept` times it.
#pragma once

#include <span>
#include <vector>

#include "matching_lp/arena.hpp"
#include "matching_lp/block_loops.hpp"
#include "matching_lp/following.hpp"
#include "matching_lp/gathers.hpp"
#include "matching_lp/piece_index.hpp"
#include "matching_lp/relaxation.hpp"
#include "matching_lp/sweeps.hpp"
#include "runtime/aligned.hpp"

namespace edgehedge {

using Floats = Aligned<float>;

// A row with an entry for each of a block's columns: a limit, or a scenario's total.
struct DenseRow {
  std::vector<float> coefficient;  // in whole packs
  double start_load, step,
      weight;         // an entry counts for `weight` times its size in a column's step
  float price, load;  // their changes; the sweeper sets the one, and the block the other
};

// What the blocks share in a round. The arrays by piece follow the cut set's order.
struct Couplings {
  Floats piece_price, piece_load, piece_weight;
  std::vector<double> piece_start;
  Floats taken;              // reflected z
  std::vector<int> partner;  // by edge: its column in the first stage, if edges can meet
  Following following;       // under risk
};

// Sums over one group of scenarios, of their prices times their shares.
struct Charges {
  Floats by_vertex, by_partner;
};

struct Membership {
  int piece, column;

  bool operator==(const Membership&) const = default;
};

// For one thread.
struct BlockScratch {
  Floats pull, load, pace;  // `load` is all 0 between sweeps
  std::vector<double> start_load;
  std::vector<int> gaining;
  std::vector<Membership> members;
  PieceIndex index;
};

// For consecutive blocks. Every sweep reads all of `swept`, and only some read `watched`.
struct BlockMemory {
  void reset(const Network& net, std::span<const Stage> stages);

  Arena swept, watched;
};

class Block {
 public:
  // Scenarios are loaded first: `links` then has the first stage's entries in their rows.
  void load(Relaxation& lp, int stage, const Paces& pace, Couplings& shared, Charges& links,
            BlockMemory& memory, BlockScratch& scratch);
  // One sweep. The first stage's goes first, with `charges` summed; a scenario's adds to them.
  void move(Blend blend, const Block& first, Couplings& shared, Charges& charges,
            BlockScratch& scratch);
  // Lets the sleeping columns whose reduced weights have turned positive join the sweeps.
  void wake(float kept, const Paces& pace, BlockScratch& scratch);
  // Returns the squares of the movement.
  Movement store(Relaxation& lp) const;

  std::vector<DenseRow> dense;

 private:
  // The row x_e + y_se ≤ 1.
  struct Link {
    int column, partner;
    float change, step, slope, kink;
  };

  std::span<Pack> packs() const { return {packs_, size_t(padded(count_) / kPack)}; }
  float& step(int column) const { return packs_[column / kPack].step[column % kPack]; }
  void set_column(int place, const Column& column, float step) const;
  void allocate(const Network& net, BlockMemory& memory);
  void load_sleepers(const Relaxation& lp);
  void sort_columns(Relaxation& lp, const Paces& pace, BlockScratch& scratch);
  void load_columns(const Relaxation& lp, const Paces& pace, BlockScratch& scratch);
  void load_cuts(const Relaxation& lp, Couplings& shared, BlockScratch& scratch);
  void load_links(const Relaxation& lp, const Paces& pace, const Couplings& shared, Charges& links,
                  BlockScratch& scratch);
  void load_dense(const Relaxation& lp, const Following& following, BlockScratch& scratch);
  void load_rows(const Relaxation& lp, const Paces& pace, BlockScratch& scratch);
  void charge_columns(const Couplings& shared, const Charges& charges, float* charge);
  void count_columns(Blend blend, const Block& first, Couplings& shared, Charges& charges,
                     const float* pull);

  int stage_ = 0, first_piece_ = 0, piece_count_ = 0;
  int count_ = 0, room_ = 0, sleepers_ = 0;
  float share_ = 0;
  // Column j is the stage's awake[j]. Sleepers may join them until there are `room_`, and
  // leave a ceiling of −∞ behind.
  Pack* packs_;
  SleepingPack* sleeping_;
  float* high_;                                // by column; null where the rows bound the uses
  RowArrays rows_;                             // by vertex; the spare one, and padding, count too
  std::vector<float> reflected_;               // of the first stage, for the links
  std::vector<int> woken_;                     // the sleepers that the last columns were
  std::vector<Membership> members_, credits_;  // the cuts' entries of 1, and of −1
  std::vector<Link> links_;
};

}  // namespace edgehedge

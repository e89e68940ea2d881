// The vector loops over a block's columns and rows. Every array is in whole packs.
#pragma once

#include <span>

#include "matching_lp/gathers.hpp"
#include "matching_lp/relaxation.hpp"
#include "matching_lp/sweeps.hpp"

namespace edgehedge {

// What is stored is `stepped` × the step's result − `before` × the iterate.
struct Blend {
  float kept, stepped, before;
};

// Steps follow Pock and Chambolle: with any positive pace t_j for each column, the steps
// t_j / (entries in column j) and 1 / (Σ t_j over row i) converge.
struct Paces {
  float operator()(int u, int v) const { return 2 / (primal_weight * (scale[u] + scale[v])); }

  float primal_weight, trust_radius;
  bool is_cautious;
  const float* scale;
};

// A price falls no lower than `kink`. `width` is null where no demand needs it.
struct RowArrays {
  int count;
  float *price, *step, *slope, *kink, *width;
};

// One sweep of `count` columns, and then of the rows. `pull` comes with each column's charges, and
// leaves with its reflected use. `share` is negative for the first stage, whose rows subtract z.
void move_stage(std::span<Pack> packs, int count, const float* high, const RowArrays& rows,
                Blend blend, const float* taken, float share, float* pull, float* load,
                float* charges);

// `step` comes with each column's number of entries, and `push` with its reduced weight.
void set_column_steps(std::span<Pack> packs, const float* pace);
// `step` comes with the sum of the paces of each row's columns.
void set_row_steps(const RowArrays& rows, const Relaxation& lp, int stage, const Paces& pace,
                   const double* start_load);

Movement squared_movement(std::span<const Pack> packs, const RowArrays& rows);
// The rows are left with the changes as made, which the ceilings need: a huge price may round one
// away.
void store_prices(const RowArrays& rows, double unit, int count, double* price);

void add_multiple(float times, std::span<const float> row, float* sum);
float dot(std::span<const float> row, const float* other);

}  // namespace edgehedge

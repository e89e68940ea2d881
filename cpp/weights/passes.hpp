// The passes over all of an instance's weights that come before any method. Memory limits them.
#pragma once

#include <cstddef>
#include <vector>

#include "runtime/control.hpp"

namespace edgehedge::weights {

struct Table {
  const double* cells;
  size_t rows, width;
};

// Whether every cell is below +∞, which NaN is not.
bool is_maximisable(Table table, Control& control);

// Writes sign × cell, with −∞ for NaN. Returns false if some cell becomes +∞.
bool maximise(Table table, double sign, double* into, Control& control);

// Each column's largest cell, and its mean with cells raised to `floor`. The mean is −∞ if a cell
// is, whatever its chance.
void summarise(Table table, const double* chances, double floor, double* largest, double* mean,
               Control& control);

// Of one row's terms, chance × cell, leaving out those that are not finite.
struct Terms {
  double gain, loss;  // the largest of each, or 0
  bool are_on_step;   // each is a multiple of the step, to within `rounding` of its size
};

std::vector<Terms> survey_terms(Table table, const double* chances, double step, double rounding,
                                Control& control);

}  // namespace edgehedge::weights

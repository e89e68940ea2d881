// Where the prices lie: a cell is a contested candidate in one scenario.
#pragma once

#include <cstdint>
#include <vector>

namespace edgehedge::trees {

struct Cells {
  struct Row {
    std::vector<int32_t> candidates;
    size_t first = 0;
    double share = 0;  // of every change in a candidate's prices
  };

  // Calls visit(cell, candidate). The calls must be independent.
  template <class Visit>
  [[gnu::always_inline]] void each(const Row& row, Visit&& visit) const {
    const size_t first = row.first, length = row.candidates.size();
    if (length == candidates) {
#pragma omp simd
      for (size_t edge = 0; edge < length; ++edge) visit(first + edge, edge);
    } else {
      for (size_t at = 0; at < length; ++at) visit(first + at, row.candidates[at]);
    }
  }

  std::vector<Row> rows;
  size_t candidates = 0, size = 0;
};

}  // namespace edgehedge::trees

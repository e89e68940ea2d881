#include "weights/passes.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>

#include "runtime/parallel.hpp"
#include "runtime/simd.hpp"

namespace edgehedge::weights {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr size_t kCells = 1 << 18;  // for a thread at a time
constexpr size_t kColumns = 8192;   // whose sums stay in the cache

template <class Body>
void in_pieces(size_t count, size_t piece, double steps, Control& control, Body&& body) {
  const long pieces = long((count + piece - 1) / piece);
  parallel_for(control, pieces, worker_count(control, pieces, steps / 4), [&](size_t index, int) {
    body(index * piece, std::min(piece, count - index * piece));
  });
}

EDGEHEDGE_VECTORISED bool are_below_infinity(const double* cells, size_t count) {
  size_t below = 0;
#pragma omp simd reduction(+ : below)
  for (size_t i = 0; i < count; ++i) below += cells[i] < kInfinity;
  return below == count;
}

EDGEHEDGE_VECTORISED void copy_signed(const double* __restrict cells, size_t count, double sign,
                                      double* __restrict into) {
  for (size_t i = 0; i < count; ++i) into[i] = cells[i] == cells[i] ? sign * cells[i] : -kInfinity;
}

EDGEHEDGE_VECTORISED void add_row(const double* __restrict cells, size_t count, double chance,
                                  double floor, double* __restrict largest,
                                  double* __restrict mean) {
  for (size_t i = 0; i < count; ++i) {
    const double cell = cells[i] > floor ? cells[i] : floor;
    largest[i] = cells[i] > largest[i] ? cells[i] : largest[i];
    mean[i] += cell > -kInfinity ? chance * cell : cell;
  }
}

EDGEHEDGE_VECTORISED Terms survey_row(const double* cells, size_t count, double chance, double step,
                                      double rounding) {
  constexpr double kWhole = 0x1p52;  // adding it rounds to a whole number
  const double per_step = 1 / step;
  double gain = 0, loss = 0;
  size_t on_step = 0;
#pragma omp simd reduction(max : gain, loss) reduction(+ : on_step)
  for (size_t i = 0; i < count; ++i) {
    const double product = chance * cells[i], term = std::abs(product) < kInfinity ? product : 0;
    const double steps = std::abs(term) * per_step;
    gain = term > gain ? term : gain;
    loss = -term > loss ? -term : loss;
    on_step += std::abs((steps + kWhole) - kWhole - steps) <= rounding * steps;
  }
  return {gain, loss, on_step == count};
}

}  // namespace

std::vector<Terms> survey_terms(Table table, const double* chances, double step, double rounding,
                                Control& control) {
  std::vector<Terms> terms(table.rows);
  const double steps = double(table.rows * table.width);
  in_pieces(table.rows, 1 + kCells / (table.width + 1), steps, control,
            [&](size_t top, size_t rows) {
              for (size_t row = top; row < top + rows; ++row) {
                terms[row] = survey_row(table.cells + row * table.width, table.width, chances[row],
                                        step, rounding);
              }
            });
  return terms;
}

bool is_maximisable(Table table, Control& control) {
  const size_t count = table.rows * table.width;
  std::atomic<bool> is_so = true;
  in_pieces(count, kCells, double(count), control, [&](size_t first, size_t length) {
    if (is_so && !are_below_infinity(table.cells + first, length)) is_so = false;
  });
  return is_so;
}

bool maximise(Table table, double sign, double* into, Control& control) {
  const size_t count = table.rows * table.width;
  std::atomic<bool> is_bounded = true;
  in_pieces(count, kCells, double(count), control, [&](size_t first, size_t length) {
    copy_signed(table.cells + first, length, sign, into + first);
    if (!are_below_infinity(into + first, length)) is_bounded = false;
  });
  return is_bounded;
}

void summarise(Table table, const double* chances, double floor, double* largest, double* mean,
               Control& control) {
  const double steps = double(table.rows * table.width);
  in_pieces(table.width, kColumns, steps, control, [&](size_t first, size_t length) {
    std::fill_n(largest + first, length, -kInfinity);
    std::fill_n(mean + first, length, 0.0);
    for (size_t row = 0; row < table.rows; ++row) {
      const double* cells = table.cells + row * table.width + first;
      add_row(cells, length, chances[row], floor, largest + first, mean + first);
    }
  });
}

}  // namespace edgehedge::weights

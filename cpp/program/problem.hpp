// A program's linear relaxation, and a point in it. docs/programs.md has the notation.
#pragma once

#include <limits>
#include <span>
#include <vector>

#include "program/lanes.hpp"

namespace edgehedge::program {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Entry {
  int row;
  double value;
};

// For each edge, the rows that it counts in.
struct Columns {
  std::vector<long> starts;
  std::vector<Entry> entries;

  std::span<const Entry> operator[](size_t edge) const {
    return {entries.data() + starts[edge], entries.data() + starts[edge + 1]};
  }
};

// Each 1 below `lower` costs `under`, and each 1 above `upper` costs `over`. No lower is higher.
template <class Limits>
struct Rows {
  Limits lower, upper;
  std::vector<double> under, over;

  size_t size() const { return under.size(); }
};

struct Problem {
  size_t scenarios, quads;
  Columns first, held, added;  // what a commitment, a kept commitment and an added unit count in
  Rows<std::vector<double>> first_rows;
  Rows<Lanes> rows;
  size_t priced_rows;  // the rest only keep an edge to its units, as the bound does by itself
  std::vector<double> now, refund, units;
  Lanes later;
  Lanes shares;  // one row, all above 0 and summing to 1: what each scenario counts in a norm

  // Set for each node: the range of each edge's commitments.
  std::vector<double> least, most;
  // The goal's probabilities are these multiples of `shares`; and `later` times them.
  Lanes factors, gains;

  size_t edges() const { return now.size(); }
  bool can_cancel(size_t edge) const { return refund[edge] > -kInfinity; }
};

// A scenario's prices are per unit of its share.
struct Point {
  std::vector<double> committed, first_prices;
  Lanes kept, added, prices;  // `kept` is empty if nothing can be cancelled
};

// What an edge pays to the rows `entries`, in one quad of scenarios.
EDGEHEDGE_INLINE Quad paid(std::span<const Entry> entries, const Lanes& prices, size_t quad) {
  Quad sum = each(0);
  for (const Entry& entry : entries) sum += entry.value * prices[entry.row][quad];
  return sum;
}

EDGEHEDGE_INLINE double paid(std::span<const Entry> entries, const std::vector<double>& prices) {
  double sum = 0;
  for (const Entry& entry : entries) sum += entry.value * prices[entry.row];
  return sum;
}

EDGEHEDGE_INLINE void count(std::span<const Entry> entries, Quad amount, Lanes& sums, size_t quad) {
  for (const Entry& entry : entries) sums[entry.row][quad] += entry.value * amount;
}

EDGEHEDGE_INLINE void count(std::span<const Entry> entries, double amount,
                            std::vector<double>& sums) {
  for (const Entry& entry : entries) sums[entry.row] += entry.value * amount;
}

// The highest price that a penalty allows. A limit that must hold has none, at any probability.
EDGEHEDGE_INLINE Quad price_cap(double penalty, Quad factors) {
  return penalty < kInfinity ? penalty * factors : each(kInfinity);
}

}  // namespace edgehedge::program

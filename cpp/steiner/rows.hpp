// One scenario's pool of priced inequalities on its arcs.
#pragma once

#include "steiner/graph.hpp"

namespace edgehedge::steiner {

// The arcs in [begin, middle), less those in [middle, end), sum to at least `least`.
struct Row {
  int begin, middle, end;
  int16_t least, idle_rounds;
  double price;
};

struct Rows {
  std::vector<Row> list;
  std::vector<int> arcs;

  std::span<const int> plus(const Row& row) const {
    return {arcs.data() + row.begin, arcs.data() + row.middle};
  }
  std::span<const int> minus(const Row& row) const {
    return {arcs.data() + row.middle, arcs.data() + row.end};
  }

  void add(std::span<const int> plus, std::span<const int> minus, int least, double price = 0) {
    const int begin = arcs.size(), middle = begin + plus.size();
    arcs.insert(arcs.end(), plus.begin(), plus.end());
    arcs.insert(arcs.end(), minus.begin(), minus.end());
    list.push_back({begin, middle, int(arcs.size()), int16_t(least), 0, price});
  }

  // The same for equal rows, whatever the order of their arcs.
  uint64_t fingerprint(const Row& row) const {
    uint64_t sum = row.least;
    for (int at = row.begin; at < row.end; ++at) {
      uint64_t mixed = (2 * uint64_t(arcs[at]) + (at < row.middle) + 1) * 0x9e3779b97f4a7c15;
      mixed = (mixed ^ mixed >> 29) * 0xbf58476d1ce4e5b9;
      sum += mixed ^ mixed >> 32;
    }
    return sum;
  }
};

}  // namespace edgehedge::steiner

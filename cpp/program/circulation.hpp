// Minimum-cost circulations in one network, by shortest augmenting paths.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "runtime/control.hpp"

namespace edgehedge::program {

class Circulation {
 public:
  // `ends` has each arc's tail and head in turn.
  Circulation(size_t nodes, std::span<const int> ends);

  // Fills `flows`; false if no circulation keeps the limits. Any `potentials` will do to start
  // from, and good ones save work. Costs are rounded to 2⁻¹⁰⁰ of the largest, and then exact.
  bool solve(std::span<const double> costs, std::span<const int64_t> lower,
             std::span<const int64_t> upper, std::span<const double> potentials,
             std::span<int64_t> flows, Control& control);

 private:
  __extension__ using Cost = __int128;

  struct Half {  // of an arc, in the residual network
    int head, twin;
    int64_t room;
    Cost cost;
  };

  bool augment(int source);

  std::span<const int> ends_;
  std::vector<int> starts_, places_, through_, reached_;
  std::vector<Half> halves_;
  std::vector<Cost> potentials_, distances_;
  std::vector<int64_t> excess_;
  std::vector<std::pair<Cost, int>> heap_;
};

}  // namespace edgehedge::program

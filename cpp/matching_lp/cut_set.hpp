// Cuts, indexed by the stages that they touch. It never changes, so nodes share it.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "matching_lp/cut.hpp"

namespace edgehedge {

struct CutSet {
  using List = std::vector<std::shared_ptr<const Cut>>;
  using Piece = std::span<const int>;  // its vertices

  struct Part {
    int cut, piece;
  };
  struct Term {
    int cut, vertex, coefficient;
  };

  CutSet(List cuts, int stage_count);

  std::span<const Piece> pieces_of(int stage) const {
    return {pieces.data() + first_piece[stage], pieces.data() + first_piece[stage + 1]};
  }

  List list;
  // By stage. Many scenarios' cuts have one piece of the first stage, which is listed once.
  std::vector<Piece> pieces;
  std::vector<int> first_piece;
  std::vector<Part> parts;
  std::vector<Term> terms;
};

}  // namespace edgehedge

// Cuts, indexed by the stages that they touch. It never changes, so nodes share it.
#pragma once

#include <span>
#include <vector>

#include "matching_lp/cut.hpp"

namespace edgehedge {

struct CutSet {
  using Piece = std::span<const int>;  // its members

  struct Part {
    int cut, piece;
  };
  struct Term {
    int cut, vertex, coefficient;
  };

  explicit CutSet(int stage_count) : first_piece(stage_count + 1) {}
  // The cuts of `old` that are `kept`, in their order, and then the `added` ones.
  CutSet(const CutSet& old, const std::vector<bool>& kept, std::span<const Cut* const> added);
  CutSet(const CutSet&) = delete;  // the pieces point into it

  std::span<const Piece> pieces_of(int stage) const {
    return {pieces.data() + first_piece[stage], pieces.data() + first_piece[stage + 1]};
  }
  size_t bytes() const;

  std::vector<Cut::Summary> list;
  // By stage. Many scenarios' cuts have one piece of the first stage, which is listed once.
  std::vector<Piece> pieces;
  std::vector<int> first_piece;
  std::vector<Part> first_parts;
  std::vector<int> cut_of;  // by piece; −1 in the first stage
  std::vector<Term> terms;

 private:
  void add_first_stage(const CutSet& old, std::span<const int> renumbered,
                       std::span<const Cut* const> added);
  void add_scenarios(const CutSet& old, std::span<const int> renumbered,
                     std::span<const Cut* const> added);
  void add_piece(Piece members, int cut);

  std::vector<int> members_;
};

}  // namespace edgehedge

// An inequality that every plan obeys: half the sum of some rows, rounded down.
#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <vector>

#include "matching_lp/network.hpp"

namespace edgehedge {

inline uint64_t mixed(uint64_t hash, uint64_t key) {
  hash = (hash ^ key) * 0x9e3779b97f4a7c15U + 1;
  return hash ^ hash >> 29;
}

// Stage 0: x(δ(v)) − z_v ≤ 0. Stage s: y_s(δ(v)) + z_v ≤ capacity. kMostTaken: z_v ≤ its most.
struct Row {
  static constexpr int kMostTaken = -1;

  int stage, vertex;

  auto operator<=>(const Row&) const = default;
};

// Σ over pieces (use of the stage's edges inside the piece) + Σ coefficient × z ≤ capacity
struct Cut {
  struct Piece {
    int stage, begin, end;  // a range of `vertices`
  };
  struct Term {
    int vertex, coefficient;
  };
  struct Summary {
    double capacity = 0;
    uint64_t fingerprint = 0;  // equal for equal cuts
    float share = 1;           // the least of its stages'
    int anchor = 0;            // one of its vertices
  };

  // Valid for any rows whatever. A row that is given twice cancels.
  Cut(std::vector<Row> rows, const Network& network);

  // At most (k − 1) / 2 edges among k vertices, now and in this stage together.
  static Cut odd_set(std::span<const int> vertices, int stage, const Network& network);

  std::span<const int> vertices_of(const Piece& piece) const {
    return std::span(vertices).subspan(piece.begin, piece.end - piece.begin);
  }

  std::vector<int> vertices;
  std::vector<Piece> pieces;  // by stage
  std::vector<Term> terms;
  Summary summary;
};

}  // namespace edgehedge

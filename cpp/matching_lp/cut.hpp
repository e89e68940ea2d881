// An inequality that every plan obeys: half the sum of some rows, rounded down.
#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <vector>

namespace edgehedge {

// Stage 0: x(δ(v)) − z_v ≤ 0. Stage s: y_s(δ(v)) + z_v ≤ 1. kTakenAtMostOnce: z_v ≤ 1.
struct Row {
  static constexpr int kTakenAtMostOnce = -1;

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

  // Valid for any rows whatever. A row that is given twice cancels.
  explicit Cut(std::vector<Row> rows);

  std::span<const int> vertices_of(const Piece& piece) const {
    return std::span(vertices).subspan(piece.begin, piece.end - piece.begin);
  }

  std::vector<int> vertices;
  std::vector<Piece> pieces;
  std::vector<Term> terms;
  int capacity = 0;
  int anchor = 0;            // one of its vertices
  uint64_t fingerprint = 0;  // equal for equal cuts
};

}  // namespace edgehedge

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

// What a row is about, or a piece holds: a vertex, an edge, or the demand of a vertex.
namespace member {
inline int of_edge(int edge) { return ~(2 * edge); }
inline int of_demand(int vertex) { return ~(2 * vertex + 1); }
inline bool is_vertex(int member) { return member >= 0; }
inline bool is_edge(int member) { return member < 0 && ~member % 2 == 0; }
inline bool is_demand(int member) { return member < 0 && ~member % 2 == 1; }
inline int index(int member) { return ~member / 2; }  // of the edge, or the demand's vertex
}  // namespace member

//            stage 0              stage s                                kMostTaken
// a vertex   x(δ(v)) − z_v ≤ 0    y_s(δ(v)) + z_v ≤ capacity             z_v ≤ its most
// an edge    x_e ≤ 1              x_e + y_se ≤ 1
// a demand                        turns the vertex's row, if that is
//                                 there, into −y_s(δ(v)) − z_v − u_sv ≤ −demand
struct Row {
  static constexpr int kMostTaken = -1;

  int stage, member;

  auto operator<=>(const Row&) const = default;
};

// Σ over pieces (their count of the stage's columns) + Σ coefficient × z ≤ capacity
//
// A piece counts each edge between two of its vertices, and each edge that it lists, as often as it
// does. For each demand that it lists, it takes off all the columns at that vertex.
struct Cut {
  struct Piece {
    int stage, begin, end;  // a range of `members`
  };
  struct Term {
    int vertex, coefficient;
  };
  struct Summary {
    double capacity = 0;
    uint64_t fingerprint = 0;  // equal for equal cuts
    float share = 1;           // the least of its stages'
    float size = 0;            // at least the sum of the pieces' terms' magnitudes, in any plan
    int anchor = 0;            // one of its vertices
  };

  // Valid for any rows whatever. A row that is given twice cancels.
  Cut(std::vector<Row> rows, const Network& network);

  // At most (k − 1) / 2 edges among k vertices, now and in this stage together. Under capacities,
  // `others` are the edges that leave the set and count too, and the demands that bind.
  static Cut odd_set(std::span<const int> vertices, int stage, const Network& network,
                     std::span<const int> others = {});

  std::span<const int> members_of(const Piece& piece) const {
    return std::span(members).subspan(piece.begin, piece.end - piece.begin);
  }

  std::vector<int> members;
  std::vector<Piece> pieces;  // by stage
  std::vector<Term> terms;
  Summary summary;
};

}  // namespace edgehedge

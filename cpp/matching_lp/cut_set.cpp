#include "matching_lp/cut_set.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace edgehedge {

CutSet::CutSet(List cuts, int stage_count) : list(std::move(cuts)), first_piece(stage_count + 1) {
  std::vector<int> table(std::bit_ceil(2 * list.size() + 1), -1);  // of the first stage's pieces
  for (int index = 0; index < int(list.size()); ++index) {
    const Cut& cut = *list[index];
    for (const Cut::Term& term : cut.terms) terms.push_back({index, term.vertex, term.coefficient});
    for (const Cut::Piece& piece : cut.pieces) {
      if (piece.stage > 0) {
        ++first_piece[piece.stage + 1];
        continue;
      }
      const Piece vertices = cut.vertices_of(piece);
      uint64_t hash = 0;
      for (int v : vertices) hash = mixed(hash, v);
      size_t slot = hash & (table.size() - 1);
      while (table[slot] >= 0 && !std::ranges::equal(pieces[table[slot]], vertices)) {
        slot = (slot + 1) & (table.size() - 1);
      }
      if (table[slot] < 0) {
        table[slot] = first_piece[1]++;
        pieces.push_back(vertices);
      }
      parts.push_back({index, table[slot]});
    }
  }
  std::partial_sum(first_piece.begin(), first_piece.end(), first_piece.begin());
  pieces.resize(first_piece.back());
  std::vector<int> next = first_piece;
  for (int index = 0; index < int(list.size()); ++index) {
    for (const Cut::Piece& piece : list[index]->pieces) {
      if (piece.stage == 0) continue;
      parts.push_back({index, next[piece.stage]});
      pieces[next[piece.stage]++] = list[index]->vertices_of(piece);
    }
  }
}

}  // namespace edgehedge

#include "matching_lp/cut_set.hpp"

#include <algorithm>
#include <bit>

namespace edgehedge {

CutSet::CutSet(const CutSet& old, const std::vector<bool>& kept, std::span<const Cut* const> added)
    : first_piece(old.first_piece.size()) {
  size_t most_pieces = old.pieces.size(), most_members = old.members_.size();
  for (const Cut* cut : added) {
    most_pieces += cut->pieces.size();
    for (const Cut::Piece& piece : cut->pieces) most_members += piece.end - piece.begin;
  }
  members_.reserve(most_members);  // so that it never moves
  pieces.reserve(most_pieces), cut_of.reserve(most_pieces);
  list.reserve(old.list.size() + added.size());
  std::vector<int> renumbered(old.list.size(), -1);
  for (size_t cut = 0; cut < old.list.size(); ++cut) {
    if (!kept[cut]) continue;
    renumbered[cut] = int(list.size());
    list.push_back(old.list[cut]);
  }
  for (const auto [cut, vertex, coefficient] : old.terms) {
    if (kept[cut]) terms.push_back({renumbered[cut], vertex, coefficient});
  }
  for (const Cut* cut : added) {
    for (const auto [vertex, coefficient] : cut->terms) {
      terms.push_back({int(list.size()), vertex, coefficient});
    }
    list.push_back(cut->summary);
  }
  add_first_stage(old, renumbered, added);
  add_scenarios(old, renumbered, added);
}

void CutSet::add_first_stage(const CutSet& old, std::span<const int> renumbered,
                             std::span<const Cut* const> added) {
  std::vector<int> table(std::bit_ceil(2 * (old.first_piece[1] + added.size()) + 1), -1);
  const auto place_of = [&](Piece members) {
    uint64_t hash = 0;
    for (int v : members) hash = mixed(hash, v);
    size_t slot = hash & (table.size() - 1);
    while (table[slot] >= 0 && !std::ranges::equal(pieces[table[slot]], members)) {
      slot = (slot + 1) & (table.size() - 1);
    }
    if (table[slot] < 0) {
      table[slot] = int(pieces.size());
      add_piece(members, -1);
    }
    return table[slot];
  };
  first_parts.reserve(list.size());
  std::vector<int> moved(old.first_piece[1], -1);
  for (const auto [cut, piece] : old.first_parts) {
    if (renumbered[cut] < 0) continue;
    if (moved[piece] < 0) moved[piece] = place_of(old.pieces[piece]);
    first_parts.push_back({renumbered[cut], moved[piece]});
  }
  int index = int(list.size() - added.size());
  for (const Cut* cut : added) {
    if (!cut->pieces.empty() && cut->pieces[0].stage == 0) {
      first_parts.push_back({index, place_of(cut->members_of(cut->pieces[0]))});
    }
    ++index;
  }
  first_piece[1] = int(pieces.size());
}

void CutSet::add_scenarios(const CutSet& old, std::span<const int> renumbered,
                           std::span<const Cut* const> added) {
  struct Fresh {
    int stage, cut;
    Piece members;
  };
  std::vector<Fresh> fresh;
  int index = int(list.size() - added.size());
  for (const Cut* cut : added) {
    for (const Cut::Piece& piece : cut->pieces) {
      if (piece.stage > 0) fresh.push_back({piece.stage, index, cut->members_of(piece)});
    }
    ++index;
  }
  std::ranges::stable_sort(fresh, {}, &Fresh::stage);
  auto next = fresh.begin();
  for (int stage = 1; stage + 1 < int(first_piece.size()); ++stage) {
    for (int piece = old.first_piece[stage]; piece < old.first_piece[stage + 1]; ++piece) {
      if (const int cut = renumbered[old.cut_of[piece]]; cut >= 0)
        add_piece(old.pieces[piece], cut);
    }
    for (; next != fresh.end() && next->stage == stage; ++next) add_piece(next->members, next->cut);
    first_piece[stage + 1] = int(pieces.size());
  }
}

void CutSet::add_piece(Piece members, int cut) {
  pieces.emplace_back(members_.data() + members_.size(), members.size());
  members_.insert(members_.end(), members.begin(), members.end());
  cut_of.push_back(cut);
}

size_t CutSet::bytes() const {
  return (sizeof(Cut::Summary) + sizeof(Part)) * list.size() + sizeof(Term) * terms.size() +
         (sizeof(Piece) + sizeof(int)) * pieces.size() + sizeof(int) * members_.size();
}

}  // namespace edgehedge

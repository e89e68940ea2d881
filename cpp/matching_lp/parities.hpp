// Sets of vertices whose tight rows in one stage fix the parity of a few commitments.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "matching_lp/relaxation.hpp"
#include "runtime/control.hpp"

namespace edgehedge {

// A few of the split first-stage edges, in ascending order.
struct FewEdges {
  static constexpr int kMost = 4;

  // Those in just one of the two, unless they are too many.
  std::optional<FewEdges> operator^(const FewEdges& other) const;
  std::span<const int> list() const { return std::span(edges).first(count); }
  auto operator<=>(const FewEdges&) const = default;

  int count = 0;
  std::array<int, kMost> edges{};
};

// Its rows say that an odd, or an even, number of `edges` differ from their uses rounded.
struct Parity {
  FewEdges edges;
  bool is_odd;
  float slack;
  int begin, end;  // a range of the rows
};

struct Parities {
  int split_count = 0;  // `FewEdges` hold positions among the split edges
  std::vector<Parity> list;
  std::vector<Row> rows;
};

Parities find_parities(const Relaxation& relaxation, Control& control, int threads);

}  // namespace edgehedge

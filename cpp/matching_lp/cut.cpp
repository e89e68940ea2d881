#include "matching_lp/cut.hpp"

#include <algorithm>
#include <cmath>

namespace edgehedge {

Cut::Cut(std::vector<Row> rows, const Network& net) {
  auto& [capacity, fingerprint, share, anchor] = summary;
  std::ranges::sort(rows);
  size_t kept = 0;
  for (const Row& row : rows) {
    if (kept > 0 && rows[kept - 1] == row) {
      --kept;
    } else {
      rows[kept++] = row;
    }
  }
  rows.resize(kept);
  vertices.reserve(kept);

  // An edge with both ends in a piece stands in two rows, and keeps a coefficient of 1.
  for (size_t begin = 0, end = 0; begin < rows.size(); begin = end) {
    while (end < rows.size() && rows[end].stage == rows[begin].stage) ++end;
    if (rows[begin].stage == Row::kMostTaken || end - begin < 2) continue;
    const int first = int(vertices.size());
    for (size_t i = begin; i < end; ++i) vertices.push_back(rows[i].vertex);
    pieces.push_back({rows[begin].stage, first, int(vertices.size())});
    share = std::min(share, float(net.share[rows[begin].stage]));
  }

  for (const Row& row : rows) {
    if (row.stage == Row::kMostTaken) capacity += net.most_taken[row.vertex];
    if (row.stage > 0) capacity += net.capacity(row.stage)[row.vertex];
    fingerprint = mixed(fingerprint, uint64_t(row.stage + 2) << 32 | uint32_t(row.vertex));
  }
  capacity = std::floor(capacity / 2);

  std::ranges::sort(rows, {}, &Row::vertex);
  for (size_t i = 0; i < rows.size();) {
    anchor = rows[i].vertex;
    int count = 0;
    for (; i < rows.size() && rows[i].vertex == anchor; ++i) count += rows[i].stage == 0 ? -1 : 1;
    if (const int half = count >> 1) terms.push_back({anchor, half});  // rounds −1/2 down too
  }
}

// Half the sum of each vertex's row now and its row in the scenario, or z ≤ 1 for the first stage.
Cut Cut::odd_set(std::span<const int> members, int stage, const Network& net) {
  std::vector<Row> rows;
  rows.reserve(2 * members.size());
  for (int v : members) rows.insert(rows.end(), {{0, v}, {stage > 0 ? stage : Row::kMostTaken, v}});
  return Cut(std::move(rows), net);
}

}  // namespace edgehedge

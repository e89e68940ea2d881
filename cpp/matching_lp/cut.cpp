#include "matching_lp/cut.hpp"

#include <algorithm>
#include <cmath>

namespace edgehedge {
namespace {

bool has(std::span<const Row> rows, Row row) { return std::ranges::binary_search(rows, row); }

void cancel_pairs(std::vector<Row>& rows) {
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
}

// All that the pieces hold. An edge with both ends in a piece stands in two rows, and so keeps a
// coefficient of 1 with no mention. Its own rows may raise that, or make up for a missing end.
std::vector<Row> contents(std::span<const Row> rows, const Network& net) {
  std::vector<Row> listed, held;
  for (const Row& row : rows) {
    if (member::is_edge(row.member)) {
      listed.push_back(row);
      if (row.stage > 0) listed.push_back({0, row.member});
    } else if (member::is_vertex(row.member) || has(rows, {row.stage, member::index(row.member)})) {
      held.push_back(row);
    }
  }
  std::ranges::sort(listed);
  for (size_t i = 0; i < listed.size();) {
    const Row row = listed[i];
    const int edge = member::index(row.member);
    const int ends =
        has(rows, {row.stage, net.tail[edge]}) + has(rows, {row.stage, net.head[edge]});
    int count = ends;
    for (; i < listed.size() && listed[i] == row; ++i) ++count;
    held.insert(held.end(), count / 2 - ends / 2, row);
  }
  std::ranges::sort(held);
  return held;
}

}  // namespace

Cut::Cut(std::vector<Row> rows, const Network& net) {
  auto& [capacity, fingerprint, share, size, anchor] = summary;
  cancel_pairs(rows);
  const auto is_other = [](const Row& row) { return !member::is_vertex(row.member); };
  const bool is_plain = std::ranges::none_of(rows, is_other);
  const std::vector<Row> listed = is_plain ? std::vector<Row>() : contents(rows, net);
  const std::vector<Row>& held = is_plain ? rows : listed;
  members.reserve(held.size());
  for (size_t begin = 0, end = 0; begin < held.size(); begin = end) {
    while (end < held.size() && held[end].stage == held[begin].stage) ++end;
    if (held[begin].stage == Row::kMostTaken || (end - begin < 2 && !is_other(held[begin])))
      continue;
    const int first = int(members.size());
    for (size_t i = begin; i < end; ++i) members.push_back(held[i].member);
    pieces.push_back({held[begin].stage, first, int(members.size())});
    share = std::min(share, float(net.share[held[begin].stage]));
  }

  std::vector<Term> counts;  // each vertex row's coefficient on z
  counts.reserve(rows.size());
  double negative = 0;
  for (const auto [stage, about] : rows) {
    fingerprint = mixed(fingerprint, uint64_t(stage + 2) << 32 | uint32_t(about));
    if (member::is_edge(about)) capacity += 1;
    if (!member::is_vertex(about)) continue;
    const bool is_turned = !is_plain && has(rows, {stage, member::of_demand(about)});
    if (stage == Row::kMostTaken) capacity += net.most_taken[about];
    if (stage > 0) capacity += is_turned ? -net.demand(stage)[about] : net.capacity(stage)[about];
    if (is_turned) negative += net.degree[about] + net.demand(stage)[about];
    counts.push_back({about, stage == 0 || is_turned ? -1 : 1});
  }
  capacity = std::floor(capacity / 2);
  size = float(std::abs(capacity) + 3 * negative);

  std::ranges::sort(counts, {}, &Term::vertex);
  for (size_t i = 0; i < counts.size();) {
    anchor = counts[i].vertex;
    int count = 0;
    for (; i < counts.size() && counts[i].vertex == anchor; ++i) count += counts[i].coefficient;
    if (const int half = count >> 1) terms.push_back({anchor, half});  // rounds −1/2 down too
  }
}

// Half the sum of each vertex's row now and its row in the scenario, or the bound on z for the
// first stage.
Cut Cut::odd_set(std::span<const int> vertices, int stage, const Network& net,
                 std::span<const int> others) {
  std::vector<Row> rows;
  rows.reserve(2 * vertices.size() + others.size());
  for (int v : vertices)
    rows.insert(rows.end(), {{0, v}, {stage > 0 ? stage : Row::kMostTaken, v}});
  for (int other : others) rows.push_back({stage, other});
  return Cut(std::move(rows), net);
}

}  // namespace edgehedge

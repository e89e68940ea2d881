#include "program/circulation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace edgehedge::program {
namespace {

constexpr int kCostBits = 100, kUnreached = -2, kSource = -1;

}  // namespace

Circulation::Circulation(size_t nodes, std::span<const int> ends)
    : ends_(ends),
      starts_(nodes + 1),
      places_(ends.size() / 2),
      through_(nodes, kUnreached),
      halves_(ends.size()),
      potentials_(nodes),
      distances_(nodes),
      excess_(nodes) {}

bool Circulation::solve(std::span<const double> costs, std::span<const int64_t> lower,
                        std::span<const int64_t> upper, std::span<const double> potentials,
                        std::span<int64_t> flows, Control& control) {
  double largest = 0;
  std::ranges::fill(starts_, 0), std::ranges::fill(excess_, 0);
  for (size_t arc = 0; arc < costs.size(); ++arc) {
    if (lower[arc] > upper[arc]) return false;
    if (lower[arc] == upper[arc]) continue;
    largest = std::max(largest, std::abs(costs[arc]));
    ++starts_[ends_[2 * arc]], ++starts_[ends_[2 * arc + 1]];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  const int exponent = largest > 0 ? kCostBits - std::ilogb(largest) : 0;
  const auto exactly = [&](double cost) { return Cost(std::ldexp(cost, exponent)); };
  for (size_t node = 0; node < potentials.size(); ++node) {
    potentials_[node] = exactly(std::clamp(potentials[node], -8 * largest, 8 * largest));
  }
  // With every gainful arc full, no residual arc gains. Shortest paths keep that so.
  for (size_t arc = 0; arc < costs.size(); ++arc) {
    const int tail = ends_[2 * arc], head = ends_[2 * arc + 1];
    int64_t flow = lower[arc];
    if (lower[arc] < upper[arc]) {
      const Cost cost = exactly(costs[arc]);
      if (cost + potentials_[tail] - potentials_[head] < 0) flow = upper[arc];
      const int forth = places_[arc] = --starts_[tail], back = --starts_[head];
      halves_[forth] = {head, back, upper[arc] - flow, cost};
      halves_[back] = {tail, forth, flow - lower[arc], -cost};
    }
    excess_[tail] -= flow, excess_[head] += flow;
  }
  for (int node = int(excess_.size()), paths = 0; node-- > 0;) {
    while (excess_[node] > 0) {
      if (++paths % 64 == 0) control.check();
      if (!augment(node)) return false;
    }
  }
  for (size_t arc = 0; arc < costs.size(); ++arc) {
    flows[arc] = upper[arc] - (lower[arc] < upper[arc] ? halves_[places_[arc]].room : 0);
  }
  return true;
}

// Dijkstra's search, as far as the nearest node that lacks flow.
bool Circulation::augment(int source) {
  heap_.assign(1, {0, source}), reached_.assign(1, source);
  distances_[source] = 0, through_[source] = kSource;
  int sink = -1;  // the nearest so far
  while (!heap_.empty() && (sink < 0 || heap_.front().first < distances_[sink])) {
    std::ranges::pop_heap(heap_, std::greater{});
    const auto [distance, node] = heap_.back();
    heap_.pop_back();
    if (distance > distances_[node]) continue;
    const Cost base = distance + potentials_[node];
    for (int at = starts_[node]; at < starts_[node + 1]; ++at) {
      const Half& half = halves_[at];
      if (half.room == 0) continue;
      const Cost further = base + half.cost - potentials_[half.head];
      if (sink >= 0 && further >= distances_[sink]) continue;
      if (through_[half.head] == kUnreached) {
        reached_.push_back(half.head);
      } else if (further >= distances_[half.head]) {
        continue;
      }
      distances_[half.head] = further, through_[half.head] = at;
      if (excess_[half.head] < 0) {
        sink = half.head;
      } else {
        heap_.emplace_back(further, half.head), std::ranges::push_heap(heap_, std::greater{});
      }
    }
  }
  if (sink >= 0) {
    const auto before = [&](int node) { return halves_[halves_[through_[node]].twin].head; };
    int64_t amount = std::min(excess_[source], -excess_[sink]);
    for (int node = sink; node != source; node = before(node))
      amount = std::min(amount, halves_[through_[node]].room);
    for (int node = sink; node != source; node = before(node)) {
      Half& half = halves_[through_[node]];
      half.room -= amount, halves_[half.twin].room += amount;
    }
    excess_[source] -= amount, excess_[sink] += amount;
    for (const int node : reached_)
      potentials_[node] -= std::max(distances_[sink] - distances_[node], Cost(0));
  }
  for (const int node : reached_) through_[node] = kUnreached;
  return sink >= 0;
}

}  // namespace edgehedge::program

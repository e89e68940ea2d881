#include "trees/ranking.hpp"

#include <algorithm>
#include <numeric>

namespace edgehedge::trees {

namespace {

constexpr int kWidestDigit = 11;
constexpr long kShortRun = 40;

void sort_run(Ranking::Entry* first, Ranking::Entry* last) {
  const auto before = [](const auto& a, const auto& b) { return a.key < b.key; };
  if (last - first > kShortRun) {
    if (!std::is_sorted(first, last, before)) std::stable_sort(first, last, before);
    return;
  }
  for (auto* next = first; next != last; ++next) {
    const auto entry = *next;
    auto* place = next;
    for (; place != first && before(entry, place[-1]); --place) *place = place[-1];
    *place = entry;
  }
}

}  // namespace

void Ranking::distribute(int shift, int bits) {
  const uint64_t mask = (uint64_t{1} << bits) - 1;
  uint32_t starts[1 << kWidestDigit];
  std::fill_n(starts, mask + 1, 0);
  for (const Entry& entry : entries_) ++starts[entry.key >> shift & mask];
  std::exclusive_scan(starts, starts + mask + 1, starts, 0u);
  spare_.resize(entries_.size());
  for (const Entry& entry : entries_) spare_[starts[entry.key >> shift & mask]++] = entry;
  entries_.swap(spare_);
}

// Only the top three digits of the bits that vary are distributed; comparisons settle the rest.
std::span<const Ranking::Entry> Ranking::sorted() {
  const long size = entries_.size();
  if (size <= kShortRun) {
    sort_run(entries_.data(), entries_.data() + size);
    return entries_;
  }
  uint64_t varying = 0;
  for (const Entry& entry : entries_) varying |= entry.key ^ entries_[0].key;
  if (!varying) return entries_;
  const int digit = size < 1500 ? 8 : kWidestDigit;
  const int top = std::bit_width(varying), lowest = std::countr_zero(varying);
  const int bottom = std::max(lowest, top - 3 * digit);
  for (int shift = bottom; shift < top; shift += digit) {
    distribute(shift, std::min(digit, top - shift));
  }
  if (bottom == lowest) return entries_;
  for (long first = 0, last = 1; first < size; first = last++) {
    while (last < size && entries_[last].key >> bottom == entries_[first].key >> bottom) ++last;
    if (last - first > 1) sort_run(entries_.data() + first, entries_.data() + last);
  }
  return entries_;
}

}  // namespace edgehedge::trees

// The loops of one step. Each variable moves to its reflection, and is pulled back to the anchor.
#include <utility>

#include "program/relaxation.hpp"

namespace edgehedge::program {
namespace {

constexpr int kNewtonSteps = 12;

// The x from `least` to `most` that minimises mass·(x − wish)² + Σ share·max(kept − x, 0)². The
// derivative is concave, so Newton's method ends after few steps, and sooner from a good `x`.
EDGEHEDGE_INLINE double nearest_commitment(double x, double wish, double mass, const Quad* kept,
                                           const Problem& p, double least, double most) {
  for (int turn = 0; turn < kNewtonSteps; ++turn) {
    Quad shares = each(0), sums = each(0);
    for (size_t q = 0; q < p.quads; ++q) {
      const Quad share = kept[q] > x ? p.shares[0][q] : each(0);
      shares += share, sums += share * kept[q];
    }
    const double next =
        std::clamp((mass * wish + total(sums)) / (mass + total(shares)), least, most);
    if (next == x || (turn > 0 && next < x)) break;
    x = next;
  }
  return x;
}

// One edge's rows, for a loop over the scenarios. Most edges have only their two ends' rows, which
// then stay in registers.
template <bool kIsPair>
struct Touched {
  std::span<const Entry> entries;
  const Quad* prices;
  Quad* sums;
  size_t quads;

  EDGEHEDGE_INLINE Quad paid(size_t q) const {
    if constexpr (kIsPair) return prices[first + q] + prices[second + q];
    Quad sum = each(0);
    for (const Entry& entry : entries) sum += entry.value * prices[entry.row * quads + q];
    return sum;
  }

  EDGEHEDGE_INLINE void count(Quad amount, size_t q) const {
    if constexpr (kIsPair) {
      sums[first + q] += amount, sums[second + q] += amount;
    } else {
      for (const Entry& entry : entries) sums[entry.row * quads + q] += entry.value * amount;
    }
  }

  size_t first = kIsPair ? entries[0].row * quads : 0,
         second = kIsPair ? entries[1].row * quads : 0;
};

EDGEHEDGE_INLINE bool is_pair(std::span<const Entry> entries) {
  return entries.size() == 2 && entries[0].value == 1 && entries[1].value == 1;
}

}  // namespace

template <bool kRecords, bool kIsPair>
EDGEHEDGE_INLINE double Relaxation::step_kept(int e, double gain, double pull) {
  const size_t quads = p_.quads;
  const Touched<kIsPair> rows{p_.held[e], current_.prices[0], sums_[0], quads};
  const double old = current_.committed[e], least = p_.least[e], most = p_.most[e];
  const double size = 1 / (primal_weight * held_mass_[e]), refund = p_.refund[e];
  const Quad *const factors = p_.factors[0], *const anchor = anchor_.kept[e];
  Quad *const kept = current_.kept[e], *const wishes = scratch_[0];
  for (size_t q = 0; q < quads; ++q)
    wishes[q] = kept[q] - size * (refund * factors[q] + rows.paid(q));
  double next = least;
  if (least < most) {
    const double wish = old + (gain + refund) / (primal_weight * first_mass_[e]);
    const double mass = first_mass_[e] / held_mass_[e];
    next = nearest_commitment(std::clamp(old, least, most), wish, mass, wishes, p_, least, most);
  }
  for (size_t q = 0; q < quads; ++q) {
    const Quad fresh = smaller(larger(wishes[q], each(0)), each(next)),
               mirror = 2 * fresh - kept[q];
    if constexpr (kRecords) found_.kept[e][q] = fresh;
    rows.count(mirror, q);
    kept[q] = mirror + pull * (anchor[q] - mirror);
  }
  return next;
}

template <bool kRecords>
EDGEHEDGE_INLINE void Relaxation::step_commitments(double pull) {
  for (const int e : commitments_) {
    const auto first = p_.first[e], held = p_.held[e];
    const double old = current_.committed[e], least = p_.least[e], most = p_.most[e];
    const double gain = p_.now[e] - paid(first, current_.first_prices);
    double next;
    if (p_.can_cancel(e)) {
      next = is_pair(held) ? step_kept<kRecords, true>(e, gain, pull)
                           : step_kept<kRecords, false>(e, gain, pull);
    } else {
      const double move = (gain - paid(held, mean_prices_)) / (primal_weight * first_mass_[e]);
      next = std::clamp(old + move, least, most);
      count(held, 2 * next - old, shared_sums_);
    }
    const double mirror = 2 * next - old;
    if constexpr (kRecords) found_.committed[e] = next;
    count(first, mirror, first_sums_);
    current_.committed[e] = mirror + pull * (anchor_.committed[e] - mirror);
  }
}

template <bool kRecords, bool kIsPair>
EDGEHEDGE_INLINE void Relaxation::step_added(int e, double pull) {
  const size_t quads = p_.quads;
  const Touched<kIsPair> rows{p_.added[e], current_.prices[0], sums_[0], quads};
  const double size = 1 / (primal_weight * added_mass_[e]);
  const Quad most = each(p_.units[e] - (p_.can_cancel(e) ? 0 : p_.least[e]));
  const Quad *const gains = p_.gains[e], *const anchor = anchor_.added[e];
  Quad* const added = current_.added[e];
  for (size_t q = 0; q < quads; ++q) {
    const Quad wish = added[q] + size * (gains[q] - rows.paid(q));
    const Quad fresh = smaller(larger(wish, each(0)), most), mirror = 2 * fresh - added[q];
    if constexpr (kRecords) found_.added[e][q] = fresh;
    rows.count(mirror, q);
    added[q] = mirror + pull * (anchor[q] - mirror);
  }
}

template <bool kRecords>
EDGEHEDGE_INLINE void Relaxation::step_prices(double pull) {
  const size_t quads = p_.quads;
  for (size_t row = 0; row < p_.rows.size(); ++row) {
    const double size = primal_weight / row_mass_[row],
                 shared = std::exchange(shared_sums_[row], 0);
    const double under = p_.rows.under[row], over = p_.rows.over[row];
    const Quad *const lower = p_.rows.lower[row], *const upper = p_.rows.upper[row];
    const Quad* const anchor = anchor_.prices[row];
    Quad *const prices = current_.prices[row], *const sums = sums_[row];
    Quad mean = each(0);
    for (size_t q = 0; q < quads; ++q) {
      const Quad sum = sums[q] + shared, old = prices[q], factors = p_.factors[0][q];
      const Quad above = larger(old + size * (sum - upper[q]), each(0));
      const Quad below = smaller(old + size * (sum - lower[q]), each(0));
      const Quad fresh =
          smaller(above, price_cap(over, factors)) + larger(below, -price_cap(under, factors));
      const Quad mirror = 2 * fresh - old;
      if constexpr (kRecords) found_.prices[row][q] = fresh;
      prices[q] = mirror + pull * (anchor[q] - mirror);
      mean += p_.shares[0][q] * prices[q];
      sums[q] = each(0);
    }
    mean_prices_[row] = total(mean);
  }
  const auto& rows = p_.first_rows;
  for (size_t row = 0; row < rows.size(); ++row) {
    const double size = primal_weight / first_row_mass_[row],
                 sum = std::exchange(first_sums_[row], 0);
    const double old = current_.first_prices[row];
    const double fresh = std::clamp(old + size * (sum - rows.upper[row]), 0.0, rows.over[row]) +
                         std::clamp(old + size * (sum - rows.lower[row]), -rows.under[row], 0.0);
    const double mirror = 2 * fresh - old;
    if constexpr (kRecords) found_.first_prices[row] = fresh;
    current_.first_prices[row] = mirror + pull * (anchor_.first_prices[row] - mirror);
  }
}

template <bool kRecords>
EDGEHEDGE_INLINE void Relaxation::step() {
  const double pull = 1.0 / double(++epoch_steps_ + 1);
  step_commitments<kRecords>(pull);
  for (const int e : additions_) {
    is_pair(p_.added[e]) ? step_added<kRecords, true>(e, pull)
                         : step_added<kRecords, false>(e, pull);
  }
  step_prices<kRecords>(pull);
  ++steps_;
}

EDGEHEDGE_VECTORISED void Relaxation::take_steps(int count) {
  while (--count > 0) step<false>();
  copy_awake(current_, before_);
  step<true>();
}

}  // namespace edgehedge::program

#include "program/bound.hpp"

#include <cmath>

namespace edgehedge::program {
namespace {

constexpr double kRounding = 4e-16;  // of a term's size, for each operation on it

// The rows' part: each price times the limit that it stands for.
EDGEHEDGE_INLINE void add_limits(const Problem& p, const Point& point, long double& sum,
                                 double& size) {
  for (size_t row = 0; row < p.first_rows.size(); ++row) {
    const double price = point.first_prices[row];
    if (price == 0) continue;
    const double term = price * (price > 0 ? p.first_rows.upper : p.first_rows.lower)[row];
    sum += term, size += std::abs(term);
  }
  for (size_t row = 0; row < p.priced_rows; ++row) {
    Quad terms = each(0), sizes = each(0);
    for (size_t q = 0; q < p.quads; ++q) {
      const Quad price = point.prices[row][q];
      const Quad limit = price > 0   ? p.rows.upper[row][q]
                         : price < 0 ? p.rows.lower[row][q]
                                     : each(0);
      const Quad term = p.shares[0][q] * price * limit;
      terms += term, sizes += size_of(term);
    }
    sum += total(terms), size += total(sizes);
  }
}

// Without the entries in rows that have no price in a bound, which come last.
EDGEHEDGE_INLINE std::span<const Entry> priced(const Problem& p, std::span<const Entry> entries) {
  const bool has_own = !entries.empty() && size_t(entries.back().row) >= p.priced_rows;
  return entries.first(entries.size() - has_own);
}

}  // namespace

EDGEHEDGE_VECTORISED void find_bound(const Problem& p, const Point& point, Bound& bound) {
  bound.advantages.resize(p.edges()), bound.later_gains.resize(p.edges());
  long double sum = 0;
  double size = 0;
  add_limits(p, point, sum, size);
  for (size_t e = 0; e < p.edges(); ++e) {
    const auto held = priced(p, p.held[e]), added = priced(p, p.added[e]);
    Quad waiting = each(0), committing = each(0), sizes = each(0), best = each(-kInfinity);
    for (size_t q = 0; q < p.quads; ++q) {
      const Quad share = p.shares[0][q], cost = paid(added, point.prices, q);
      const Quad gain = p.gains[e][q] - cost, wait = larger(gain, each(0));
      const Quad keep = held.size() == added.size() ? -cost : -paid(held, point.prices, q);
      const Quad commit =
          p.can_cancel(e) ? larger(keep, p.refund[e] * p.factors[0][q] + wait) : keep;
      waiting += share * wait, committing += share * commit, best = larger(best, gain);
      sizes += share * (gain > 0 ? size_of(cost) + wait : each(0));
    }
    const double first = paid(p.first[e], point.first_prices), wait = total(waiting);
    const double advantage = p.now[e] - first + total(committing) - wait;
    const double amount = advantage > 0 ? p.most[e] : p.least[e];
    bound.advantages[e] = advantage, bound.later_gains[e] = largest(best);
    sum += p.units[e] * wait + amount * advantage;
    size += p.units[e] * total(sizes) +
            amount * (std::abs(p.now[e]) + std::abs(first) + std::abs(advantage));
  }
  const double value = double(sum) + kRounding * (8 + p.quads) * size;
  bound.value = std::isnan(value) ? kInfinity : value;
}

EDGEHEDGE_VECTORISED std::vector<double> totals_of(const Problem& p, const Point& point) {
  Lanes totals(1, p.quads), sums(p.rows.size(), p.quads);
  std::vector<double> first_sums(p.first_rows.size());
  double first = 0;
  for (size_t e = 0; e < p.edges(); ++e) {
    const double committed = point.committed[e];
    first += p.now[e] * committed;
    if (committed > 0) count(p.first[e], committed, first_sums);
    for (size_t q = 0; q < p.quads; ++q) {
      if (committed > 0) {
        const Quad kept = p.can_cancel(e) ? point.kept[e][q] : each(committed);
        if (p.can_cancel(e)) totals[0][q] += p.refund[e] * (committed - kept);
        count(p.held[e], kept, sums, q);
      }
      if (const Quad added = point.added[e][q]; total(added) > 0) {
        totals[0][q] += added > 0 ? p.later[e][q] * added : each(0);
        count(p.added[e], added, sums, q);
      }
    }
  }
  for (size_t row = 0; row < p.first_rows.size(); ++row) {
    const auto& rows = p.first_rows;
    const double price = std::abs(point.first_prices[row]);
    first -= std::max(rows.lower[row] - first_sums[row], 0.0) * std::min(rows.under[row], price);
    first -= std::max(first_sums[row] - rows.upper[row], 0.0) * std::min(rows.over[row], price);
  }
  for (size_t row = 0; row < p.rows.size(); ++row) {
    for (size_t q = 0; q < p.quads; ++q) {
      const Quad factor = p.factors[0][q], sum = sums[row][q];
      const Quad price = factor > 0 ? size_of(point.prices[row][q]) / factor : each(0);
      totals[0][q] -=
          larger(p.rows.lower[row][q] - sum, each(0)) * smaller(price, each(p.rows.under[row]));
      totals[0][q] -=
          larger(sum - p.rows.upper[row][q], each(0)) * smaller(price, each(p.rows.over[row]));
    }
  }
  std::vector<double> found = totals.table(p.scenarios);
  for (double& each_total : found) each_total += first;
  return found;
}

}  // namespace edgehedge::program

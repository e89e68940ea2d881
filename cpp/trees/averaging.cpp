#include "trees/averaging.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/simd.hpp"

namespace edgehedge::trees {

namespace {

constexpr int kPasses = 3;        // for each set of witnesses; with more, they grow stale
constexpr float kDamping = 0.5;   // two edges that witness each other meet half way
constexpr float kMomentum = 0.9;  // at most; it builds up from 1/3
// A margin is of most use where the threshold has been moving, since only there is it passed on.
constexpr float kFavour = 2, kMemory = 0.8;
constexpr float kTiny = 1e-20f, kHuge = 1e10f;  // in units; they keep clear of denormals and inf

template <class Number>
[[gnu::always_inline]] inline Number clipped(Number value, Number widest) {
  const Number low = value > widest ? widest : value;
  return low < -widest ? -widest : low;
}

}  // namespace

Averaging::Averaging(const Cells& cells, double unit)
    : threshold(cells.size),
      witness(cells.size),
      unit_(unit),
      last_threshold_(cells.size),
      margin_(cells.size),
      activity_(cells.size),
      share_(cells.size),
      step_(cells.size),
      shift_(cells.size + 1),
      last_shift_(cells.size) {}

void Averaging::brake() { run_up_ /= 2; }

EDGEHEDGE_VECTORISED void Averaging::observe(const Cells& cells,
                                             std::span<const double> probabilities,
                                             const double* price) {
  for (auto* sums : {&above, &below}) sums->assign(cells.candidates, 0);
  mean_activity_.assign(cells.candidates, 0);
  if (std::exchange(is_first_, false)) last_threshold_ = threshold;
  const double scale = 1 / unit_, *now = threshold.data(), *before = last_threshold_.data();
  double *up = above.data(), *down = below.data();
  float *margins = margin_.data(), *activity = activity_.data(), *mean = mean_activity_.data();
  for (size_t s = 0; s < cells.rows.size(); ++s) {
    const double probability = probabilities[s];
    const float share = probability * cells.rows[s].share;
    cells.each(cells.rows[s], [=](size_t cell, size_t edge) {
      const double margin = price[cell] - now[cell];
      up[edge] += probability * (margin > 0 ? margin : 0);
      down[edge] -= probability * (margin < 0 ? margin : 0);
      margins[cell] = clipped<double>(scale * margin, kHuge);
      const double moved = scale * std::abs(now[cell] - before[cell]);
      activity[cell] = kMemory * activity[cell] + float(moved < kHuge ? moved : 0) + kTiny;
      mean[edge] += share * activity[cell];
    });
  }
  threshold.swap(last_threshold_);
}

EDGEHEDGE_VECTORISED void Averaging::move(const Cells& cells, std::span<const double> probabilities,
                                          std::span<const double> per_share, double widest,
                                          double* price) {
  float *share = share_.data(), *step = step_.data(), *shift = shift_.data(),
        *last = last_shift_.data();
  const float *margin = margin_.data(), *activity = activity_.data();
  const int32_t* witnesses = witness.data();
  sum_.resize(cells.candidates);
  float *sum = sum_.data(), *favour = mean_activity_.data();
  for (size_t edge = 0; edge < cells.candidates; ++edge) {
    sum[edge] = per_share[edge] / (1 + kFavour);
    favour[edge] = kFavour / (1 + kFavour) / std::max(favour[edge], kTiny * kTiny * kHuge);
  }
  for (const Cells::Row& row : cells.rows) {
    const float base = row.share;
    cells.each(row, [=](size_t cell, size_t edge) {
      share[cell] = base * (sum[edge] + favour[edge] * activity[cell]);
    });
  }
  const float limit = std::min<double>(widest / unit_, kHuge);
  for (int pass = 0; pass < kPasses; ++pass) {
    std::ranges::fill(sum_, 0);
    for (size_t s = 0; s < cells.rows.size(); ++s) {
      const float probability = probabilities[s];
      cells.each(cells.rows[s], [=](size_t cell, size_t edge) {
        step[cell] = kDamping * clipped(margin[cell] + shift[cell] - shift[witnesses[cell]], limit);
        sum[edge] += probability * step[cell];
      });
    }
    ++run_up_;
    const float momentum = std::min<float>(kMomentum, run_up_ / (run_up_ + 2));
    for (const Cells::Row& row : cells.rows) {
      cells.each(row, [=](size_t cell, size_t edge) {
        const float next = shift[cell] - step[cell] + share[cell] * sum[edge];
        shift[cell] = next + momentum * (next - last[cell]);
        last[cell] = next;
      });
    }
  }
  const double unit = unit_;
#pragma omp simd
  for (size_t cell = 0; cell < cells.size; ++cell) {
    price[cell] += unit * shift[cell];
    const float speed = last[cell] - shift[cell];
    last[cell] = std::abs(speed) < kTiny ? 0 : speed;
    shift[cell] = 0;
  }
}

}  // namespace edgehedge::trees

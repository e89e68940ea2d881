#include "matching/dense.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "runtime/simd.hpp"

namespace edgehedge::matching {

namespace {

constexpr int64_t kStepsPerCheck = 1 << 19;
constexpr int64_t kMatchedRank = int64_t(1) << 32;  // of two equally near, a free vertex is taken
// Under Clang, a reduction over nothing but infinities gives the last finite number.
constexpr double kLargest = std::numeric_limits<double>::max();

struct Nearest {
  double distance;
  int vertex;
};

// One step of Dijkstra's method. A vertex already visited, or past the end of the line, has a dual
// and a distance of ∞.
EDGEHEDGE_VECTORISED
Nearest relax(int blocks, const double* __restrict weights, const double* __restrict duals,
              const int64_t* __restrict rank, double height, int64_t from,
              double* __restrict distance, int64_t* __restrict source) {
  const size_t count = size_t(blocks) * Lanes<double>::kWidth;
  double least = kInfinity;
#pragma omp simd reduction(min : least)
  for (size_t j = 0; j < count; ++j) {
    const double offer = (duals[j] - weights[j]) + height, old = distance[j];
    const double better = offer < old ? offer : old;
    source[j] = offer < old ? from : source[j];
    distance[j] = better;
    least = better < least ? better : least;
  }
  if (least == kLargest) least = kInfinity;
  int64_t first = 2 * kMatchedRank;
#pragma omp simd reduction(min : first)
  for (size_t j = 0; j < count; ++j) {
    const int64_t own = rank[j], key = distance[j] == least ? own : 2 * kMatchedRank;
    first = key < first ? key : first;
  }
  return {least, int(first % kMatchedRank)};
}

EDGEHEDGE_VECTORISED
double best_surplus(int count, const double* weights, const double* duals) {
  double best = -kInfinity;
#pragma omp simd reduction(max : best)
  for (int j = 0; j < count; ++j) {
    const double surplus = weights[j] - duals[j];
    const double known = surplus == surplus ? surplus : -kInfinity;
    best = known > best ? known : best;
  }
  return best == -kLargest ? -kInfinity : best;
}

// Raises each column's dual as far as its edge to this row needs.
EDGEHEDGE_VECTORISED
void cover(int count, const double* __restrict weights, double dual, double* __restrict duals) {
  for (int j = 0; j < count; ++j) {
    const double need = weights[j] - dual;
    duals[j] = need > duals[j] ? need : duals[j];
  }
}

bool is_deficient(const DenseMatcher::Side& side, int v) {
  if (side.mates[v] != kNone || side.roles[v] == Role::kBlocked) return false;
  return side.roles[v] == Role::kRequired || side.duals[v] > 0;
}

}  // namespace

void DenseMatcher::start(const double* weights, bool warm) {
  weights_ = weights;
  is_copied_.assign(columns.size(), false);
  columns.mates.assign(columns.size(), kNone);
  warm ? start_warm() : start_cold();
}

void DenseMatcher::set_role(Side& side, int v, Role role) {
  if (std::exchange(side.roles[v], role) == role) return;
  Side& other = &side == &rows ? columns : rows;
  if (side.mates[v] != kNone) other.mates[std::exchange(side.mates[v], kNone)] = kNone;
  side.duals[v] = kInfinity;
  if (role == Role::kBlocked || &side == &rows) return;
  const double best = best_surplus(other.size(), line(side, v), other.duals.data());
  side.duals[v] = best > least_dual(role) ? best : 0.0;
}

// Paths from the columns leave the rows settled.
bool DenseMatcher::settle(Control& control) {
  return settle(rows, columns, control) && settle(columns, rows, control);
}

Obstacle DenseMatcher::obstacle() const {
  const bool is_row = stuck_ < rows.size();
  const int near_first = is_row ? 0 : rows.size(), far_first = rows.size() - near_first;
  Obstacle found{{stuck_}, {}};
  for (const Visit& visit : visited_) {
    found.barrier.push_back(far_first + visit.vertex);
    found.stranded.push_back(near_first + (is_row ? columns : rows).mates[visit.vertex]);
  }
  return found;
}

// The weights at `v`, readable in whole vectors until the next call.
const double* DenseMatcher::line(const Side& side, int v) {
  const size_t height = rows.size(), width = columns.size();
  if (&side == &rows) {
    if ((height - v - 1) * width >= Lanes<double>::kWidth) return weights_ + v * width;
    last_line_.assign(width, 0.0);
    std::copy_n(weights_ + v * width, width, last_line_.data());
    return last_line_.data();
  }
  if (!std::exchange(is_copied_[v], true)) {
    column_lines_.resize(width);
    column_lines_[v].assign(height, 0.0);
    for (size_t i = 0; i < height; ++i) column_lines_[v][i] = weights_[i * width + v];
  }
  return column_lines_[v].data();
}

void DenseMatcher::start_cold() {
  const int width = columns.size();
  rows.mates.assign(rows.size(), kNone);
  rows.duals.assign(rows.size(), kInfinity);
  columns.duals.assign(width, 0.0);
  for (int j = 0; j < width; ++j) {
    if (columns.roles[j] == Role::kBlocked) columns.duals[j] = kInfinity;
  }
  if (rows.size() != width || std::ranges::count(columns.roles, Role::kRequired) < width) return;
  if (std::ranges::count(rows.roles, Role::kRequired) < width) return;
  columns.duals.assign(width, -kInfinity);
  for (int i = 0; i < width; ++i) {
    cover(width, line(rows, i), 0.0, columns.duals.data());
  }
  for (double& dual : columns.duals) {
    refuse_infinite(dual);
    if (dual == -kInfinity) dual = 0;
  }
}

void DenseMatcher::start_warm() {
  const int width = columns.size();
  for (Side* side : {&rows, &columns}) {
    for (int v = 0; v < side->size(); ++v) {
      double& dual = side->duals[v];
      dual = std::max(least_dual(side->roles[v]), std::isfinite(dual) ? dual : 0.0);
    }
  }
  for (int i = 0; i < rows.size(); ++i) {
    int& j = rows.mates[i];
    if (j != kNone && columns.mates[j] != kNone) j = kNone;
    if (j != kNone) columns.mates[j] = i;
  }
  // A column without a mate may be new, and so rises rather than upset the rows.
  for (int i = 0; i < rows.size(); ++i) {
    if (rows.mates[i] == kNone) continue;
    for (int j = 0; j < width; ++j) {
      const double need = weights_[size_t(i) * width + j] - rows.duals[i];
      if (columns.mates[j] == kNone && need > columns.duals[j])
        refuse_infinite(columns.duals[j] = need);
    }
  }
  for (int i = 0; i < rows.size(); ++i) {
    const double* row = line(rows, i);
    if (const int j = rows.mates[i]; j != kNone) {
      const double best = best_surplus(width, row, columns.duals.data());
      refuse_infinite(best);
      rows.duals[i] = std::max(least_dual(rows.roles[i]), best);
      if (row[j] > -kInfinity && is_tight(rows.duals[i], columns.duals[j], row[j])) continue;
      rows.mates[i] = columns.mates[j] = kNone;
    }
    rows.duals[i] = kInfinity;
  }
}

bool DenseMatcher::settle(Side& near, Side& far, Control& control) {
  const int count = far.size();
  source_.assign(count, kNone);
  rank_.assign(count, 0);
  open_duals_.assign(count, kInfinity);
  std::ranges::copy(far.duals, open_duals_.data());
  for (int j = 0; j < count; ++j) rank_[j] = far.mates[j] == kNone ? j : j + kMatchedRank;
  for (int root = 0; root < near.size(); ++root) {
    if (is_deficient(near, root) && !augment(near, far, root)) {
      stuck_ = &near == &rows ? root : rows.size() + root;
      return false;
    }
    if (steps_ > kStepsPerCheck) {
      steps_ = 0;
      control.check();
    }
  }
  return true;
}

// Distances are measured as if the root's dual were 0, so it ends as minus the path's length.
bool DenseMatcher::augment(Side& near, Side& far, int root) {
  const int count = far.size(), blocks = Lanes<double>::blocks(count);
  distance_.assign(count, kInfinity);
  visited_.clear();
  Nearest quitter{kInfinity, kNone};  // the optional vertex whose dual would reach 0 first
  Nearest next;
  double height = 0;
  for (int i = root;;) {
    if (near.roles[i] == Role::kOptional && height < quitter.distance) quitter = {height, i};
    next = relax(blocks, line(near, i), open_duals_.data(), rank_.data(), height, i,
                 distance_.data(), source_.data());
    steps_ += count;
    refuse_infinite(-next.distance);
    if (quitter.distance <= next.distance || (i = far.mates[next.vertex]) == kNone) break;
    visited_.push_back({next.vertex, next.distance});
    open_duals_[next.vertex] = distance_[next.vertex] = kInfinity;
    height = next.distance + near.duals[i];
  }
  const double length = std::min(quitter.distance, next.distance);
  if (length == kInfinity) return false;
  near.duals[root] = -length;
  for (const auto [j, distance] : visited_) {
    const double rise = std::max(0.0, length - distance);
    open_duals_[j] = far.duals[j] += rise;
    near.duals[far.mates[j]] -= rise;
  }
  int j = next.vertex;
  if (quitter.distance <= next.distance) {
    near.duals[quitter.vertex] = 0;
    j = std::exchange(near.mates[quitter.vertex], kNone);
  } else {
    rank_[j] += kMatchedRank;
  }
  while (j != kNone) {
    const int i = far.mates[j] = int(source_[j]);
    j = std::exchange(near.mates[i], j);
  }
  return true;
}

}  // namespace edgehedge::matching

// Four scenarios side by side. The width is fixed, so every instruction set rounds alike.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "runtime/aligned.hpp"
#include "runtime/simd.hpp"

namespace edgehedge::program {

constexpr size_t kWidth = 4;
typedef double Quad __attribute__((vector_size(32)));

EDGEHEDGE_INLINE Quad each(double value) { return Quad{value, value, value, value}; }
EDGEHEDGE_INLINE Quad larger(Quad a, Quad b) { return a > b ? a : b; }
EDGEHEDGE_INLINE Quad smaller(Quad a, Quad b) { return a < b ? a : b; }
EDGEHEDGE_INLINE Quad size_of(Quad a) { return larger(a, -a); }
EDGEHEDGE_INLINE double total(Quad a) { return (a[0] + a[2]) + (a[1] + a[3]); }
EDGEHEDGE_INLINE double largest(Quad a) {
  return std::max(std::max(a[0], a[1]), std::max(a[2], a[3]));
}

// A row of scenarios for each item, padded to whole quads.
class Lanes {
 public:
  Lanes() = default;
  Lanes(size_t items, size_t quads, double fill = 0)
      : quads_(quads), cells_(items * quads * kWidth, fill) {}

  // From a table with a row for each scenario.
  Lanes(std::span<const double> table, size_t scenarios, double padding)
      : Lanes(table.size() / scenarios, (scenarios + kWidth - 1) / kWidth, padding) {
    const size_t items = table.size() / scenarios;
    for (size_t item = 0; item < items; ++item) {
      for (size_t s = 0; s < scenarios; ++s) at(item, s) = table[s * items + item];
    }
  }

  size_t items() const { return cells_.size() / (quads_ * kWidth); }
  Quad* operator[](size_t item) { return reinterpret_cast<Quad*>(cells_.data()) + item * quads_; }
  const Quad* operator[](size_t item) const { return const_cast<Lanes&>(*this)[item]; }
  double at(size_t item, size_t scenario) const {
    return const_cast<Lanes&>(*this).at(item, scenario);
  }
  double& at(size_t item, size_t scenario) { return cells_[item * quads_ * kWidth + scenario]; }

  std::vector<double> table(size_t scenarios) {
    const size_t items = this->items();
    std::vector<double> table(items * scenarios);
    for (size_t item = 0; item < items; ++item) {
      for (size_t s = 0; s < scenarios; ++s) table[s * items + item] = at(item, s);
    }
    return table;
  }

 private:
  size_t quads_ = 0;
  Aligned<double> cells_;
};

}  // namespace edgehedge::program

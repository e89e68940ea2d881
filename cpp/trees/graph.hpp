// Edges, and the disjoint sets that every forest kernel is built on.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace edgehedge::trees {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kRounding = 2e-15;  // the error of a short sum, relative to its terms

struct Ends {
  int32_t u, v;
};

class DisjointSets {
 public:
  explicit DisjointSets(int size = 0) { reset(size); }

  void reset(int size) { parent_.assign(size, -1); }

  int find(int item) {
    for (int parent; (parent = parent_[item]) >= 0;) {
      const int above = parent_[parent];
      if (above < 0) return parent;
      item = parent_[item] = above;
    }
    return item;
  }

  // Merges the sets of two distinct roots, and returns the root that remains.
  int link(int a, int b) {
    if (parent_[a] > parent_[b]) std::swap(a, b);
    parent_[a] += parent_[b];
    parent_[b] = a;
    return a;
  }

  // False if the ends were in one set already.
  bool join(Ends ends) {
    const int a = find(ends.u), b = find(ends.v);
    if (a != b) link(a, b);
    return a != b;
  }

  // Labels each item with its set's number, from 0 in order of first item.
  void number(std::vector<int32_t>& labels) {
    labels.assign(parent_.size(), -1);
    for (int item = 0, count = 0; item < std::ssize(labels); ++item) {
      int32_t& label = labels[find(item)];
      if (label < 0) label = count++;
      labels[item] = label;
    }
  }

 private:
  std::vector<int32_t> parent_;  // minus the set's size, at a root
};

// Disjoint sets for inner loops, where a wrongly guessed branch costs more than a few idle steps.
class QuickSets {
 public:
  void reset(int size) {
    parent_.resize(size);
    std::iota(parent_.begin(), parent_.end(), 0);
    size_.assign(size, 1);
  }

  // The two roots, which are equal if the ends were in one set already.
  struct Link {
    int32_t large, small, size_before;
  };

  [[gnu::always_inline]] Link link(Ends ends) {
    int a = parent_[parent_[ends.u]], b = parent_[parent_[ends.v]];
    while ((parent_[a] ^ a) | (parent_[b] ^ b)) a = parent_[a], b = parent_[b];
    const int swap = (a ^ b) & -int{size_[a] < size_[b]}, large = a ^ swap, small = b ^ swap;
    const int size_before = size_[large];
    size_[large] += size_[small] & -int{a != b};
    parent_[small] = parent_[ends.u] = parent_[ends.v] = large;
    return {large, small, size_before};
  }

  [[gnu::always_inline]] bool join(Ends ends) {
    const Link made = link(ends);
    return made.large != made.small;
  }

 private:
  std::vector<int32_t> parent_, size_;  // a root is its own parent
};

}  // namespace edgehedge::trees

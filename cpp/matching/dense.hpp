// Maximum weight bipartite matching on a matrix, by shortest augmenting paths: O(n²) for each
// deficient vertex (see sparse.hpp), in vector instructions.
#pragma once

#include <algorithm>
#include <vector>

#include "matching/types.hpp"
#include "runtime/control.hpp"

namespace edgehedge::matching {

// Whole, aligned vectors are much quicker to load and store.
template <class T>
class Lanes {
 public:
  static constexpr int kWidth = 8;
  static int blocks(int count) { return (count + kWidth - 1) / kWidth; }

  void assign(int count, T value) {
    Block block;
    std::fill_n(block.lanes, kWidth, value);
    blocks_.assign(blocks(count), block);
  }
  T* data() { return reinterpret_cast<T*>(blocks_.data()); }
  T& operator[](int at) { return blocks_[unsigned(at) / kWidth].lanes[unsigned(at) % kWidth]; }

 private:
  struct alignas(kWidth * sizeof(T)) Block {
    T lanes[kWidth];
  };
  std::vector<Block> blocks_;
};

class DenseMatcher {
 public:
  // A blocked vertex has a dual of ∞. So has a free row until its turn comes.
  struct Side {
    std::vector<Role> roles;
    std::vector<double> duals;
    std::vector<int> mates;
    int size() const { return int(roles.size()); }
  };

  // The caller sets the roles. For a warm start it blocks none, and sets the duals and the rows'
  // mates as well.
  Side rows, columns;

  // `weights` is row by row, with −∞ or NaN for no edge, and must outlive the solves.
  void start(const double* weights, bool warm);
  void set_role(Side& side, int v, Role role);

  // False if the required vertices cannot all be matched. Roles can still be changed after that.
  bool settle(Control& control);

  // After `settle` has failed. Columns are numbered after the rows.
  Obstacle obstacle() const;

 private:
  void start_cold();
  void start_warm();
  const double* line(const Side& side, int v);
  bool settle(Side& near, Side& far, Control& control);
  bool augment(Side& near, Side& far, int root);

  struct Visit {
    int vertex;
    double distance;
  };

  const double* weights_ = nullptr;
  std::vector<Lanes<double>> column_lines_;  // each is copied out when first needed
  std::vector<uint8_t> is_copied_;
  Lanes<double> distance_, open_duals_, last_line_;
  Lanes<int64_t> source_, rank_;
  std::vector<Visit> visited_;
  int stuck_ = kNone;
  int64_t steps_ = 0;
};

}  // namespace edgehedge::matching

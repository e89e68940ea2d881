// Solves one row of weights at a time with whichever kernel suits it, reusing its memory.
#pragma once

#include "matching/dense.hpp"
#include "matching/layout.hpp"
#include "matching/sparse.hpp"

namespace edgehedge::matching {

// One row of a `Batch`, and where its answer goes.
struct Row {
  const double *weights, *start_duals;
  const int* start_edge_at;
  double* duals;
  int* edge_at;
};

// Each thread has one; the alignment keeps them off each other's cache lines.
class alignas(64) RowSolver {
 public:
  RowSolver(const Layout& layout, Control& control) : layout_(layout), control_(control) {}

  // The matching's weight, or −∞ if there is none.
  double solve(Row row);

 private:
  struct Summary {
    double total, heaviest, largest_dual;
  };

  bool run(const Row& row, double cap);
  bool run_listed(const Row& row, double cap);
  void choose_lines(std::span<const Layout::Ends> edges);
  bool run_dense(const Row& row, const double* matrix, const int* table);
  bool run_sparse(const Row& row);
  size_t fill_matrix(const Row& row, double cap);
  Summary summarise(const Row& row) const;
  bool is_useful(int u, int v, double weight) const { return weight > floor_[u] + floor_[v]; }

  const Layout& layout_;
  Control& control_;
  DenseMatcher dense_;
  SparseMatcher sparse_;
  std::vector<double> matrix_, floor_, duals_;  // all but the matrix by place
  std::vector<int> table_, edge_at_;
  std::vector<Edge> edges_;
  std::vector<Layout::Ends> useful_;
  std::vector<int> lines_,
      line_of_;  // the places of the matrix's rows and columns, and the reverse
  int height_ = 0;
};

}  // namespace edgehedge::matching

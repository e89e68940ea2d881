#include "matching/row_solver.hpp"

#include "runtime/simd.hpp"

namespace edgehedge::matching {

namespace {

// Duals this many times the matched weights have rounded away too many of their digits.
constexpr double kIllConditioned = 0x1p16;
// A matrix with fewer useful cells than one in this many goes to the sparse kernel.
constexpr size_t kCellsPerUsefulEdge = 24;

int edge_in(const int* table, size_t cell) { return table ? table[cell] : int(cell); }

// Fills one line of the matrix, from `weights` itself if `edges` is null. Counts useful cells.
EDGEHEDGE_VECTORISED
int64_t fill_line(int count, const double* __restrict weights, const int* __restrict edges,
                  double price, const double* __restrict prices, double floor,
                  const double* __restrict floors, double cap, double* __restrict line) {
  if (edges) {
    for (int j = 0; j < count; ++j) line[j] = edges[j] == kNone ? -kInfinity : weights[edges[j]];
  } else {
    std::copy_n(weights, count, line);
  }
  int64_t useful = 0;
  for (int j = 0; j < count; ++j) {
    const double weight = line[j] - (price + prices[j]);
    line[j] = weight > cap ? cap : weight;
    useful += weight > floor + floors[j];
  }
  return useful;
}

}  // namespace

double RowSolver::solve(Row row) {
  const size_t n = layout_.graph.vertex_count(), places = layout_.vertices.size();
  prices_.resize(places);
  floor_.resize(places);
  double largest_start = 0;
  for (size_t i = 0; i < places; ++i) {
    const int v = layout_.vertices[i];
    prices_[i] = row.prices ? row.prices[v] : 0.0;
    floor_[i] = least_dual(layout_.roles[i]);
    if (row.start_duals) largest_start = std::max(largest_start, std::abs(row.start_duals[v]));
  }
  std::fill_n(row.duals, n, 0.0);
  std::fill_n(row.edge_at, n, kNone);
  if (!run(row, kInfinity)) return -kInfinity;
  Summary found = summarise(row);
  const auto is_blurred = [&](double dual) { return dual > kIllConditioned * found.heaviest; };
  if (row.start_duals && is_blurred(std::max(largest_start, found.largest_dual))) {
    row.start_duals = nullptr;
    return solve(row);
  }
  if (!layout_.any_required || !is_blurred(found.largest_dual)) return found.total;

  // A huge weight that no matching can use still inflates the duals. Capping it brings the lost
  // digits back. The first duals are kept, as only they are feasible for the true weights.
  std::vector<double> unused_duals(n);
  std::vector<int> edge_at(n);
  Row again = row;
  again.duals = unused_duals.data();
  again.edge_at = edge_at.data();
  for (double blur = found.largest_dual; is_blurred(blur);) {
    const double cap = 4 * places * std::max(found.heaviest, 0x1p-44 * blur);
    if (cap > blur / 2 || !run(again, cap)) break;
    const Summary capped = summarise(again);
    if (capped.total > found.total) {
      found = capped;
      std::copy_n(again.edge_at, n, row.edge_at);
    }
    if (found.heaviest == 0 && cap < 0x1p-120 * found.largest_dual) break;
    blur = cap;
  }
  return found.total;
}

RowSolver::Summary RowSolver::summarise(const Row& row) const {
  Summary summary{0, 0, 0};
  double lost = 0;  // Neumaier's compensated sum
  for (int v : layout_.vertices) {
    summary.largest_dual = std::max(summary.largest_dual, std::abs(row.duals[v]));
    const int e = row.edge_at[v];
    if (e == kNone || layout_.graph.tail(e) != v) continue;
    const double price = row.prices ? row.prices[v] + row.prices[layout_.graph.head(e)] : 0.0;
    const double weight = row.weights[e] - price, before = summary.total;
    summary.total += weight;
    lost += std::abs(before) >= std::abs(weight) ? (before - summary.total) + weight
                                                 : (weight - summary.total) + before;
    summary.heaviest = std::max(summary.heaviest, std::abs(weight));
  }
  summary.total += lost;
  return summary;
}

bool RowSolver::run(const Row& row, double cap) {
  edges_.clear();
  if (!layout_.dense) {
    for (const auto [u, v, e] : layout_.edges) {
      const double weight = row.weights[e] - (prices_[u] + prices_[v]);
      if (is_useful(u, v, weight)) edges_.push_back({u, v, e, std::min(weight, cap)});
    }
    return run_sparse(row);
  }
  if (!layout_.table() && !row.prices && cap == kInfinity) {
    return run_dense(row, row.weights, layout_.table());
  }
  const size_t useful = fill_matrix(row, cap);
  const int* table = layout_.edges.empty() ? layout_.table() : table_.data();
  if (useful * kCellsPerUsefulEdge >= matrix_.size()) return run_dense(row, matrix_.data(), table);
  size_t cell = 0;
  for (int u = 0; u < layout_.height; ++u) {
    for (int v = layout_.height; v < layout_.height + layout_.width; ++v, ++cell) {
      if (!is_useful(u, v, matrix_[cell])) continue;
      edges_.push_back({u, v, edge_in(table, cell), matrix_[cell]});
    }
  }
  return run_sparse(row);
}

size_t RowSolver::fill_matrix(const Row& row, double cap) {
  const size_t height = layout_.height, width = layout_.width;
  matrix_.resize(height * width);
  size_t useful = 0;
  for (size_t i = 0; i < height; ++i) {
    const double* weights = layout_.table() ? row.weights : row.weights + i * width;
    const int* edges = layout_.table() ? layout_.table() + i * width : nullptr;
    useful += fill_line(width, weights, edges, prices_[i], prices_.data() + height, floor_[i],
                        floor_.data() + height, cap, matrix_.data() + i * width);
  }
  if (layout_.edges.empty()) return useful;
  table_.assign(layout_.table(), layout_.table() + matrix_.size());
  for (const auto [u, v, e] : layout_.edges) {
    const size_t cell = u * width + (v - height);
    const double weight = std::min(row.weights[e] - (prices_[u] + prices_[v]), cap);
    if (!is_useful(u, v, weight) || matrix_[cell] >= weight) continue;
    matrix_[cell] = weight;
    table_[cell] = e;
    ++useful;
  }
  return useful;
}

bool RowSolver::run_dense(const Row& row, const double* matrix, const int* table) {
  const Graph& graph = layout_.graph;
  const int height = layout_.height, width = layout_.width;
  const int* vertices = layout_.vertices.data();
  auto &rows = dense_.rows, &columns = dense_.columns;
  rows.roles.assign(layout_.roles.begin(), layout_.roles.begin() + height);
  columns.roles.assign(layout_.roles.begin() + height, layout_.roles.end());
  if (row.start_duals) {
    rows.duals.resize(height);
    rows.mates.assign(height, kNone);
    columns.duals.resize(width);
    for (int j = 0; j < width; ++j) columns.duals[j] = row.start_duals[vertices[height + j]];
    for (int i = 0; i < height; ++i) {
      const int v = vertices[i], e = row.start_edge_at[v];
      rows.duals[i] = row.start_duals[v];
      if (e < 0 || e >= graph.edge_count()) continue;
      const int place = layout_.place[graph.tail(e) == v ? graph.head(e) : graph.tail(e)];
      if (place >= height) rows.mates[i] = place - height;
    }
  }
  dense_.start(matrix, row.start_duals);
  if (!dense_.settle(control_)) return false;
  for (int j = 0; j < width; ++j) {
    row.duals[vertices[height + j]] = std::max(floor_[height + j], columns.duals[j]);
    row.edge_at[vertices[height + j]] = kNone;
  }
  for (int i = 0; i < height; ++i) {
    row.duals[vertices[i]] = std::max(floor_[i], rows.duals[i]);
    row.edge_at[vertices[i]] = kNone;
    const int j = rows.mates[i];
    if (j == kNone || !is_useful(i, height + j, matrix[size_t(i) * width + j])) continue;
    row.edge_at[vertices[i]] = row.edge_at[vertices[height + j]] =
        edge_in(table, size_t(i) * width + j);
  }
  return true;
}

bool RowSolver::run_sparse(const Row& row) {
  const auto& vertices = layout_.vertices;
  sparse_.load(layout_.roles, edges_);
  if (row.start_duals) {
    duals_.clear();
    edge_at_.clear();
    for (int v : vertices) {
      duals_.push_back(row.start_duals[v]);
      edge_at_.push_back(row.start_edge_at[v]);
    }
    sparse_.start_from(duals_, edge_at_);
  } else {
    sparse_.start_cold();
  }
  if (!sparse_.settle(control_)) return false;
  for (int i = 0; i < int(vertices.size()); ++i) {
    row.duals[vertices[i]] = sparse_.dual(i);
    row.edge_at[vertices[i]] = sparse_.edge_at(i);
  }
  return true;
}

}  // namespace edgehedge::matching

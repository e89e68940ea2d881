#include "matching/row_solver.hpp"

#include <numeric>

#include "runtime/simd.hpp"
#include "runtime/sum.hpp"

namespace edgehedge::matching {

namespace {

// Duals this many times the matched weights have rounded away too many of their digits.
constexpr double kIllConditioned = 0x1p16;
// A matrix with fewer useful cells than one in this many goes to the sparse kernel.
constexpr size_t kCellsPerUsefulEdge = 24;
constexpr size_t kCellsPerListedEdge = 12;  // likewise, where the matrix has yet to be filled

int edge_in(const int* table, size_t cell) { return table ? table[cell] : int(cell); }

// Fills one line of the matrix, from `weights` itself if `edges` is null. Counts useful cells.
EDGEHEDGE_VECTORISED
int64_t fill_line(int count, const double* __restrict weights, const int* __restrict edges,
                  double floor, const double* __restrict floors, double cap,
                  double* __restrict line) {
  if (edges) {
    for (int j = 0; j < count; ++j) line[j] = edges[j] == kNone ? -kInfinity : weights[edges[j]];
  } else {
    std::copy_n(weights, count, line);
  }
  int64_t useful = 0;
  for (int j = 0; j < count; ++j) {
    useful += line[j] > floor + floors[j];
    line[j] = line[j] > cap ? cap : line[j];
  }
  return useful;
}

}  // namespace

double RowSolver::solve(Row row) {
  const size_t n = layout_.graph.vertex_count(), places = layout_.vertices.size();
  floor_.resize(places);
  double largest_start = 0;
  for (size_t i = 0; i < places; ++i) {
    const int v = layout_.vertices[i];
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
  Sum total;
  for (int v : layout_.vertices) {
    summary.largest_dual = std::max(summary.largest_dual, std::abs(row.duals[v]));
    const int e = row.edge_at[v];
    if (e == kNone || layout_.graph.tail(e) != v) continue;
    total += row.weights[e];
    summary.heaviest = std::max(summary.heaviest, std::abs(row.weights[e]));
  }
  summary.total = total.total();
  return summary;
}

bool RowSolver::run(const Row& row, double cap) {
  edges_.clear();
  if (!layout_.dense) return run_listed(row, cap);
  lines_.resize(layout_.vertices.size());
  std::iota(lines_.begin(), lines_.end(), 0);
  height_ = layout_.height;
  if (!layout_.table() && cap == kInfinity) return run_dense(row, row.weights, nullptr);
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

// Where whole vertices have no useful edge, the matrix of the others may be dense after all.
bool RowSolver::run_listed(const Row& row, double cap) {
  const double least = layout_.any_required ? -kInfinity : 0;
  useful_.resize(layout_.edges.size());
  size_t count = 0;
  for (const Layout::Ends& ends : layout_.edges) {
    useful_[count] = ends;
    count += row.weights[ends.id] > least;
  }
  const auto for_each_useful = [&](auto&& visit) {
    for (const auto [u, v, e] : std::span(useful_).first(count)) {
      if (is_useful(u, v, row.weights[e])) visit(Edge{u, v, e, std::min(row.weights[e], cap)});
    }
  };
  if (layout_.height > 0) choose_lines({useful_.data(), count});
  const size_t width = lines_.size() - height_;
  if (height_ == 0 || width == 0 || height_ * width > count * kCellsPerListedEdge) {
    for_each_useful([&](const Edge& edge) { edges_.push_back(edge); });
    return run_sparse(row);
  }
  matrix_.assign(height_ * width, -kInfinity);
  table_.resize(matrix_.size());
  for_each_useful([&](const Edge& edge) {
    const size_t cell = line_of_[edge.u] * width + (line_of_[edge.v] - height_);
    if (edge.weight > matrix_[cell]) matrix_[cell] = edge.weight, table_[cell] = edge.id;
  });
  return run_dense(row, matrix_.data(), table_.data());
}

void RowSolver::choose_lines(std::span<const Layout::Ends> edges) {
  line_of_.assign(layout_.vertices.size(), 0);
  for (const auto [u, v, e] : edges) line_of_[u] = line_of_[v] = 1;
  lines_.clear();
  height_ = 0;
  for (int place = 0; place < int(line_of_.size()); ++place) {
    if (!line_of_[place] && layout_.roles[place] != Role::kRequired) continue;
    line_of_[place] = int(lines_.size());
    lines_.push_back(place);
    height_ += place < layout_.height;
  }
}

size_t RowSolver::fill_matrix(const Row& row, double cap) {
  const size_t height = layout_.height, width = layout_.width;
  matrix_.resize(height * width);
  size_t useful = 0;
  for (size_t i = 0; i < height; ++i) {
    const double* weights = layout_.table() ? row.weights : row.weights + i * width;
    const int* edges = layout_.table() ? layout_.table() + i * width : nullptr;
    useful += fill_line(width, weights, edges, floor_[i], floor_.data() + height, cap,
                        matrix_.data() + i * width);
  }
  if (layout_.edges.empty()) return useful;
  table_.assign(layout_.table(), layout_.table() + matrix_.size());
  for (const auto [u, v, e] : layout_.edges) {
    const size_t cell = u * width + (v - height);
    const double weight = std::min(row.weights[e], cap);
    if (!is_useful(u, v, weight) || matrix_[cell] >= weight) continue;
    matrix_[cell] = weight;
    table_[cell] = e;
    ++useful;
  }
  return useful;
}

bool RowSolver::run_dense(const Row& row, const double* matrix, const int* table) {
  const Graph& graph = layout_.graph;
  const int height = height_, width = int(lines_.size()) - height;
  const auto vertex = [&](int line) { return layout_.vertices[lines_[line]]; };
  auto &rows = dense_.rows, &columns = dense_.columns;
  rows.roles.resize(height);
  columns.roles.resize(width);
  for (int i = 0; i < height; ++i) rows.roles[i] = layout_.roles[lines_[i]];
  for (int j = 0; j < width; ++j) columns.roles[j] = layout_.roles[lines_[height + j]];
  if (row.start_duals) {
    rows.duals.resize(height);
    rows.mates.assign(height, kNone);
    columns.duals.resize(width);
    for (int j = 0; j < width; ++j) columns.duals[j] = row.start_duals[vertex(height + j)];
    for (int i = 0; i < height; ++i) {
      const int v = vertex(i), e = row.start_edge_at[v];
      rows.duals[i] = row.start_duals[v];
      if (e < 0 || e >= graph.edge_count()) continue;
      const int place = layout_.place[graph.tail(e) == v ? graph.head(e) : graph.tail(e)];
      const auto mate = std::lower_bound(lines_.begin() + height, lines_.end(), place);
      if (mate != lines_.end() && *mate == place)
        rows.mates[i] = int(mate - lines_.begin()) - height;
    }
  }
  dense_.start(matrix, row.start_duals);
  if (!dense_.settle(control_)) return false;
  for (int v : layout_.vertices) row.duals[v] = 0, row.edge_at[v] = kNone;
  for (int j = 0; j < width; ++j) {
    row.duals[vertex(height + j)] = std::max(floor_[lines_[height + j]], columns.duals[j]);
  }
  for (int i = 0; i < height; ++i) {
    row.duals[vertex(i)] = std::max(floor_[lines_[i]], rows.duals[i]);
    const int j = rows.mates[i];
    const size_t cell = size_t(i) * width + j;
    if (j == kNone || !is_useful(lines_[i], lines_[height + j], matrix[cell])) continue;
    row.edge_at[vertex(i)] = row.edge_at[vertex(height + j)] = edge_in(table, cell);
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

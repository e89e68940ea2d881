#include "matching/batch.hpp"

#include "matching/row_solver.hpp"
#include "runtime/parallel.hpp"

namespace edgehedge::matching {

Matchings solve_batch(const Graph& graph, std::span<const Role> roles, const Batch& batch,
                      Control& control) {
  const size_t n = graph.vertex_count(), m = graph.edge_count();
  const Layout layout(graph, roles);
  Matchings found;
  found.totals.resize(batch.rows);
  found.duals.resize(batch.rows * n);
  found.edge_at.resize(batch.rows * n);
  std::vector<int> sorted(batch.rows * (n / 2));
  found.offsets.resize(batch.rows + 1);

  const int workers = worker_count(control, batch.rows, batch.rows * layout.steps());
  std::vector<RowSolver> solvers(workers, RowSolver(layout, control));
  parallel_for(control, batch.rows, workers, [&](size_t i, int worker) {
    const auto row_of = [&](auto* array) { return array ? array + i * n : nullptr; };
    const Row row{batch.weights + i * m, row_of(batch.start_duals), row_of(batch.start_edge_at),
                  found.duals.data() + i * n, found.edge_at.data() + i * n};
    found.totals[i] = solvers[worker].solve(row);
    int *const first = sorted.data() + i * (n / 2), *last = first;
    for (int v = 0; v < int(n); ++v) {
      if (row.edge_at[v] != kNone && graph.tail(row.edge_at[v]) == v) *last++ = row.edge_at[v];
    }
    if (!std::is_sorted(first, last)) std::sort(first, last);
    found.offsets[i + 1] = last - first;
  });
  found.edges.reserve(sorted.size());
  for (size_t i = 0; i < batch.rows; ++i) {
    const auto first = sorted.begin() + i * (n / 2);
    found.edges.insert(found.edges.end(), first, first + found.offsets[i + 1]);
    found.offsets[i + 1] += found.offsets[i];
  }
  return found;
}

}  // namespace edgehedge::matching

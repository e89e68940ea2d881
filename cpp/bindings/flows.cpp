#include <nanobind/stl/optional.h>

#include <cmath>

#include "bindings/arrays.hpp"
#include "flows/cover.hpp"
#include "runtime/parallel.hpp"

using namespace edgehedge;
using namespace edgehedge::flows;
using namespace nb::literals;

namespace {

constexpr double kStepsPerEdge = 10;  // loading, the first choice, and a few searches

// A graph with odd cycles is held as its double cover.
struct Graph {
  Graph(int vertex_count, std::span<const int> ends) : network(vertex_count, ends) {
    if (!network.is_bipartite) network = double_cover(vertex_count, ends), copies = 2;
  }

  Network network;
  int copies = 1;
};

void make_graph(Graph* self, int vertex_count, Input<int, 2> ends) {
  nb::gil_scoped_release released;
  new (self) Graph(vertex_count, checked_ends(vertex_count, ends));
}

template <class Kernel>
nb::tuple solve_with(const Graph& graph, Input<double, 2> weights, Input<int, 2> capacity,
                     Input<int, 2> demand, Input<double> penalty, Input<int> fixed,
                     std::optional<Input<double, 2>> start, Control& control) {
  const Network& network = graph.network;
  const int copies = graph.copies;
  const size_t rows = weights.shape(0);
  const size_t n = network.vertex_count() / copies, m = network.edge_count() / copies;
  const auto by_vertex = [&](const auto& table) {
    return table.shape(0) == rows && table.shape(1) == n;
  };
  require(weights.shape(1) == m, "weights needs a column for each edge");
  require(by_vertex(capacity) && by_vertex(demand) && (!start || by_vertex(*start)),
          "capacities, demands and prices need a row for each row of weights, and n columns");
  require(penalty.size() == n, "penalty needs an entry for each vertex");
  for (double each : view(penalty)) require(each >= 0, "a penalty must be at least 0");
  for (const auto& table : {capacity, demand}) {
    for (int each : view(table)) require(each >= 0, "capacities and demands must be at least 0");
  }
  if (start) {
    for (double price : view(*start)) require(std::isfinite(price), "prices must be finite");
  }
  std::vector<uint8_t> closed(copies * m);
  std::vector<int> taken(n);
  for (int e : view(fixed)) {
    require(size_t(e) < m && !closed[copies * e], "the fixed edges must exist, and differ");
    std::fill_n(&closed[copies * e], copies, 1);
    for (int i : {0, 1}) ++taken[network.ends[2 * copies * e + i] % n];
  }

  std::vector<double> totals(rows, -kInfinity), prices(rows * n);
  std::vector<int> edges;
  std::vector<int64_t> offsets = {0};
  {
    nb::gil_scoped_release released;
    const int workers = worker_count(control, rows, kStepsPerEdge * copies * rows * (m + n));
    std::vector<Kernel> solvers(workers, Kernel(network, closed));
    std::vector<std::vector<int>> chosen(rows);
    parallel_for(control, rows, workers, [&](size_t row, int worker) {
      std::vector<Wish> wishes(n);
      for (size_t v = 0; v < n; ++v) {
        wishes[v] = {capacity(row, v) - taken[v], demand(row, v) - taken[v], penalty(v)};
      }
      Kernel& solver = solvers[worker];
      const double* first_prices = start ? start->data() + row * n : nullptr;
      if (!solver.solve(weights.data() + row * m, wishes, first_prices, control)) return;
      totals[row] = solver.total(), chosen[row] = solver.edges();
      std::copy_n(solver.prices().begin(), n, prices.begin() + row * n);
    });
    for (const auto& each : chosen) {
      edges.insert(edges.end(), each.begin(), each.end());
      offsets.push_back(edges.size());
    }
  }
  return nb::make_tuple(to_numpy(std::move(totals)), to_numpy(std::move(prices), {rows, n}),
                        to_numpy(std::move(edges)), to_numpy(std::move(offsets)));
}

nb::tuple solve(const Graph& graph, Input<double, 2> weights, Input<int, 2> capacity,
                Input<int, 2> demand, Input<double> penalty, Input<int> fixed,
                std::optional<Input<double, 2>> start, Control& control) {
  const auto kernel = graph.copies == 1 ? solve_with<Solver> : solve_with<CoverSolver>;
  return kernel(graph, weights, capacity, demand, penalty, fixed, start, control);
}

}  // namespace

NB_MODULE(_flows, module) {
  nb::module_::import_("edgehedge.kernels._runtime");
  nb::class_<Graph>(module, "Network")
      .def("__init__", make_graph, "vertex_count"_a, "ends"_a)
      .def("solve", solve, "weights"_a, "capacity"_a, "demand"_a, "penalty"_a, "fixed"_a,
           "start"_a.none(), "control"_a);
}

#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "bindings/arrays.hpp"
#include "matching/batch.hpp"
#include "matching/local_search.hpp"
#include "matching/matcher.hpp"

using namespace edgehedge;
using namespace edgehedge::matching;
using namespace nb::literals;

namespace {

using Mask = std::optional<Input<bool>>;
template <class T>
using Table = std::optional<Input<T, 2>>;

std::vector<Role> roles_of(const Graph& graph, const Mask& blocked, const Mask& required) {
  std::vector<Role> roles(graph.vertex_count(), Role::kOptional);
  for (auto [mask, role] : {std::pair(&required, Role::kRequired), {&blocked, Role::kBlocked}}) {
    if (!*mask) continue;
    require((*mask)->size() == roles.size(), "a mask needs an entry for each vertex");
    const auto* bytes = reinterpret_cast<const uint8_t*>((*mask)->data());
    for (size_t v = 0; v < roles.size(); ++v) {
      if (bytes[v]) roles[v] = role;
    }
  }
  return roles;
}

template <class T>
const T* by_vertex(const Table<T>& table, size_t rows, const Graph& graph) {
  if (!table) return nullptr;
  require(table->shape(0) == rows && table->shape(1) == size_t(graph.vertex_count()),
          "prices and starts need a row for each row of weights, and a column for each vertex");
  return table->data();
}

void make_graph(Graph* self, int vertex_count, Input<int, 2> ends) {
  nb::gil_scoped_release released;
  new (self) Graph(vertex_count, checked_ends(vertex_count, ends));
}

nb::tuple solve(const Graph& graph, Input<double, 2> weights, Control& control, Mask blocked,
                Mask required, Table<double> duals, Table<int> edge_at) {
  const size_t rows = weights.shape(0), n = graph.vertex_count();
  require(weights.shape(1) == size_t(graph.edge_count()), "weights needs a column for each edge");
  require(duals.has_value() == edge_at.has_value(), "a start needs both duals and edges");
  const Batch batch{rows, weights.data(), by_vertex(duals, rows, graph),
                    by_vertex(edge_at, rows, graph)};
  const auto roles = roles_of(graph, blocked, required);
  Matchings found = without_gil([&] { return solve_batch(graph, roles, batch, control); });
  return nb::make_tuple(to_numpy(std::move(found.totals)),
                        to_numpy(std::move(found.duals), {rows, n}),
                        to_numpy(std::move(found.edge_at), {rows, n}),
                        to_numpy(std::move(found.edges)), to_numpy(std::move(found.offsets)));
}

Output<int> improve_first(const Graph& graph, Input<double> now, Input<double, 2> later,
                          Input<double> least, Input<double> most, Table<double> prices,
                          Mask blocked, Mask required, Input<int> first, Input<int> candidates,
                          int64_t effort, Control& control) {
  const size_t count = least.size(), m = graph.edge_count();
  require(now.size() == m && later.shape(1) == m, "weights needs a column for each edge");
  require(count > 0 && later.shape(0) == count && most.size() == count,
          "each scenario needs a probability");
  for (const auto edges : {view(first), view(candidates)}) among(edges, m, "no such edge");
  const Scenarios scenarios{view(least), view(most), later.data(), by_vertex(prices, count, graph)};
  const auto roles = roles_of(graph, blocked, required);
  return to_numpy(without_gil([&] {
    return improve(graph, now.data(), scenarios, roles, view(first), view(candidates), effort,
                   control);
  }));
}

void make_matcher(Matcher* self, const Graph& graph, Input<double> weights, Mask blocked,
                  Mask required) {
  require(weights.size() == size_t(graph.edge_count()), "weights needs an entry for each edge");
  new (self) Matcher(graph, weights.data(), roles_of(graph, blocked, required));
}

}  // namespace

NB_MODULE(_matching, module) {
  nb::module_::import_("edgehedge.kernels._runtime");
  nb::class_<Graph>(module, "Graph")
      .def("__init__", make_graph, "vertex_count"_a, "ends"_a.noconvert(), nb::keep_alive<1, 3>())
      .def_prop_ro("is_bipartite", &Graph::is_bipartite)
      .def("solve", solve, "weights"_a, "control"_a, "blocked"_a.none(), "required"_a.none(),
           "duals"_a.none(), "edge_at"_a.none())
      .def("improve", improve_first, "now"_a, "later"_a, "least"_a, "most"_a, "prices"_a.none(),
           "blocked"_a.none(), "required"_a.none(), "first"_a, "candidates"_a, "effort"_a,
           "control"_a);

  nb::class_<Matcher>(module, "Matcher")
      .def("__init__", make_matcher, "graph"_a, "weights"_a, "blocked"_a.none(),
           "required"_a.none())
      .def("block", [](Matcher& self, int v) { self.set_role(v, Role::kBlocked); })
      .def(
          "admit",
          [](Matcher& self, int v, bool required) {
            self.set_role(v, required ? Role::kRequired : Role::kOptional);
          },
          "vertex"_a, "required"_a = false)
      .def("solve", &Matcher::solve, Released())
      .def("edge_at", [](const Matcher& self) { return to_numpy(self.edge_at()); })
      .def("duals", [](const Matcher& self) { return to_numpy(self.duals()); })
      .def("odd_sets",
           [](const Matcher& self) {
             std::vector<std::pair<std::vector<int>, double>> sets;
             for (OddSet& set : self.odd_sets())
               sets.push_back({std::move(set.vertices), set.dual});
             return sets;
           })
      .def("obstacle", [](const Matcher& self) {
        Obstacle found = self.obstacle();
        return std::pair(found.stranded, found.barrier);
      });
}

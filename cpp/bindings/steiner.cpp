#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>

#include <cmath>

#include "bindings/arrays.hpp"
#include "runtime/parallel.hpp"
#include "steiner/completion.hpp"
#include "steiner/planner.hpp"

using namespace edgehedge;
using namespace edgehedge::steiner;
using namespace nb::literals;

namespace {

using Released = nb::call_guard<nb::gil_scoped_release>;

void require_among(std::span<const int> items, int count, const char* message) {
  for (int item : items) require(0 <= item && item < count, message);
}

Graph make_graph(int vertex_count, Input<int, 2> ends) {
  require(vertex_count >= 0 && ends.shape(1) == 2, "ends needs two columns");
  require(ends.size() < size_t(std::numeric_limits<int>::max()), "there are too many edges");
  require_among(view(ends), vertex_count, "an end is no vertex");
  return {vertex_count, {ends.data(), ends.data() + ends.size()}};
}

// Weights are maximised, so a cost is minus a weight.
Costs as_costs(const double* weights, size_t count) {
  Costs costs(count);
  for (size_t e = 0; e < count; ++e) {
    costs[e] = 0 - weights[e];
    require(costs[e] >= 0, "a weight must be at most 0");
  }
  return costs;
}

std::vector<Terminals> split_terminals(const Graph& graph, Input<int> all, Input<int64_t> offsets,
                                       size_t rows) {
  require(offsets.size() == rows + 1 && offsets(0) == 0 && size_t(offsets(rows)) == all.size() &&
              std::ranges::is_sorted(view(offsets)),
          "offsets must split the terminals into a list for each row");
  require_among(view(all), graph.vertex_count(), "a terminal is no vertex");
  std::vector<Terminals> lists;
  Marks seen(graph.vertex_count());
  for (size_t row = 0; row < rows; ++row) {
    seen.clear();
    for (int v : lists.emplace_back(all.data() + offsets(row), all.data() + offsets(row + 1))) {
      require(!seen.has(v), "a terminal is given twice");
      seen.add(v);
    }
  }
  return lists;
}

std::pair<Output<int>, Output<int64_t>> joined(const std::vector<Edges>& lists) {
  std::vector<int> edges;
  std::vector<int64_t> offsets = {0};
  for (const Edges& list : lists) {
    edges.insert(edges.end(), list.begin(), list.end());
    offsets.push_back(edges.size());
  }
  return {to_numpy(std::move(edges)), to_numpy(std::move(offsets))};
}

nb::tuple complete_each(int vertex_count, Input<int, 2> ends, Input<double, 2> weights,
                        Input<int> terminals, Input<int64_t> offsets, Input<int> fixed,
                        double most_work, Control& control) {
  const Graph graph = make_graph(vertex_count, ends);
  const size_t rows = weights.shape(0), m = graph.edge_count();
  require(weights.shape(1) == m, "weights needs a column for each edge");
  require_among(view(fixed), m, "a fixed edge does not exist");
  const auto lists = split_terminals(graph, terminals, offsets, rows);
  std::vector<Edges> added(rows);
  std::vector<double> bounds(rows);
  std::vector<uint8_t> is_proved(rows);
  {
    nb::gil_scoped_release released;
    parallel_for(
        control, rows, worker_count(control, rows, 100.0 * rows * m), [&](size_t row, int) {
          const Costs costs = as_costs(weights.data() + row * m, m);
          Completion found = complete(graph, lists[row], costs, view(fixed), most_work, control);
          added[row] = std::move(found.added), bounds[row] = -found.bound,
          is_proved[row] = found.is_proved;
        });
  }
  auto [edges, starts] = joined(added);
  return nb::make_tuple(edges, starts, to_numpy(std::move(bounds)), to_numpy(std::move(is_proved)));
}

void make_network(Network* self, int vertex_count, Input<int, 2> ends, Input<double> now,
                  Input<double, 2> later, Input<int> terminals, Input<int64_t> offsets,
                  Input<double> scenario_scale, Input<double> edge_scale) {
  Graph graph = make_graph(vertex_count, ends);
  const size_t r = later.shape(0), m = graph.edge_count();
  require(r > 0 && scenario_scale.size() == r,
          "each scenario needs a scale, and there must be one");
  require(now.size() == m && later.shape(1) == m && edge_scale.size() == m,
          "each edge needs its weights and a scale");
  std::vector<Costs> costs;
  for (size_t s = 0; s < r; ++s) costs.push_back(as_costs(later.data() + s * m, m));
  auto lists = split_terminals(graph, terminals, offsets, r);
  new (self) Network{std::move(graph),
                     as_costs(now.data(), m),
                     std::move(costs),
                     std::move(lists),
                     {scenario_scale.data(), scenario_scale.data() + r},
                     {edge_scale.data(), edge_scale.data() + m}};
}

Relaxation with_edge(Relaxation node, int edge, bool is_bought) {
  require(size_t(edge) < node.choices.size() && node.choices[edge] == Choice::kOpen,
          "the edge is not open");
  node.decide_edge(edge, is_bought);
  return node;
}

Relaxation with_vertex(Relaxation node, int scenario, int vertex, bool is_spanned) {
  require(size_t(scenario) < node.scenarios.size(), "there is no such scenario");
  require(0 <= vertex && vertex < node.network->graph.vertex_count() &&
              !std::ranges::count(node.scenarios[scenario].terminals, vertex),
          "the vertex is not open");
  node.decide_vertex(scenario, vertex, is_spanned);
  return node;
}

}  // namespace

NB_MODULE(_steiner, module) {
  nb::module_::import_("edgehedge.kernels._runtime");
  module.def("complete_each", complete_each, "vertex_count"_a, "ends"_a, "weights"_a, "terminals"_a,
             "offsets"_a, "fixed"_a, "most_work"_a, "control"_a);
  nb::class_<Network>(module, "Network")
      .def("__init__", make_network, "vertex_count"_a, "ends"_a, "now"_a, "later"_a, "terminals"_a,
           "offsets"_a, "scenario_scale"_a, "edge_scale"_a);
  nb::class_<Relaxation>(module, "Relaxation")
      .def(
          "__init__",
          [](Relaxation* self, std::shared_ptr<Network> network, Control& control) {
            nb::gil_scoped_release released;
            new (self) Relaxation(network, control);
            self->price(kInfinity, false, control);
          },
          "network"_a, "control"_a)
      .def("price", &Relaxation::price, "limit"_a, "thorough"_a, "control"_a, Released())
      .def("exact_gain", &Relaxation::exact_gain, "most_rounds"_a, "control"_a, Released())
      .def("sweep", &Relaxation::sweep, "count"_a, "primal_step"_a, "control"_a, Released())
      .def("separate", &Relaxation::separate, "tolerance"_a, "control"_a, Released())
      .def("with_edge", with_edge, "edge"_a, "is_bought"_a)
      .def("with_vertex", with_vertex, "scenario"_a, "vertex"_a, "is_spanned"_a)
      .def("most_fractional_vertex",
           [](const Relaxation& node) {
             const Fraction best = node.most_fractional_vertex();
             return std::tuple(best.score, best.scenario, best.vertex);
           })
      .def("point_cost", &Relaxation::point_cost)
      .def("bytes", &Relaxation::bytes)
      .def("bought", [](const Relaxation& node) { return to_numpy(node.bought); })
      .def("open_edges",
           [](const Relaxation& node) {
             Edges open;
             for (size_t e = 0; e < node.choices.size(); ++e) {
               if (node.choices[e] == Choice::kOpen) open.push_back(e);
             }
             return to_numpy(std::move(open));
           })
      .def_ro("primal_move", &Relaxation::primal_move)
      .def_ro("dual_move", &Relaxation::dual_move)
      .def_ro("work", &Relaxation::work);
  nb::class_<Planner>(module, "Planner")
      .def(nb::init<std::shared_ptr<Network>>(), "network"_a)
      .def(
          "build",
          [](Planner& planner, Input<int> guess, const Relaxation* guide, int gatherings,
             Control& control) {
            require_among(view(guess), planner.network().graph.edge_count(),
                          "an edge does not exist");
            require(!guide || guide->network.get() == &planner.network(),
                    "the guide is of another network");
            nb::gil_scoped_release released;
            return planner.build(view(guess), guide, gatherings, control);
          },
          "guess"_a, "guide"_a.none(), "gatherings"_a, "control"_a)
      .def("first_stage", [](const Planner& planner) { return to_numpy(planner.first_stage()); })
      .def("trees", [](const Planner& planner) { return joined(planner.trees); })
      .def_ro("work", &Planner::work);
}

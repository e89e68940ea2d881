#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/vector.h>

#include <optional>

#include "bindings/arrays.hpp"
#include "bindings/debug_steiner.hpp"
#include "runtime/parallel.hpp"
#include "steiner/completion.hpp"
#include "steiner/planner.hpp"

using namespace edgehedge;
using namespace edgehedge::steiner;
using namespace nb::literals;

namespace {

Graph make_graph(int vertex_count, Input<int, 2> ends) {
  const auto checked = checked_ends(vertex_count, ends);
  return {vertex_count, {checked.begin(), checked.end()}};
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

void require_terminals(const Graph& graph, const std::vector<Terminals>& lists, size_t rows) {
  require(lists.size() == rows, "each row of weights needs its terminals");
  for (Terminals list : lists) {
    among(list, graph.vertex_count(), "a terminal is no vertex");
    std::ranges::sort(list);
    require(std::ranges::adjacent_find(list) == list.end(), "a terminal is given twice");
  }
}

nb::list complete_each(int vertex_count, Input<int, 2> ends, Input<double, 2> weights,
                       const std::vector<Terminals>& terminals, Input<int> fixed, double most_work,
                       Control& control) {
  const Graph graph = make_graph(vertex_count, ends);
  const size_t rows = weights.shape(0), m = graph.edge_count();
  require(weights.shape(1) == m, "weights needs a column for each edge");
  among(view(fixed), m, "a fixed edge does not exist");
  require_terminals(graph, terminals, rows);
  std::vector<Completion> found(rows);
  {
    nb::gil_scoped_release released;
    parallel_for(control, rows, worker_count(control, rows, 100.0 * rows * m), [&](size_t s, int) {
      const Costs costs = as_costs(weights.data() + s * m, m);
      found[s] = complete(graph, terminals[s], costs, view(fixed), most_work, control);
    });
  }
  nb::list answers;
  for (const Completion& each : found) answers.append(std::pair(to_numpy(each.added), each.gap));
  return answers;
}

// A tree for each row of weights, by shortest paths; None where a terminal is cut off.
nb::list grow_each(int vertex_count, Input<int, 2> ends, Input<double, 2> weights,
                   const std::vector<Terminals>& terminals, Control& control) {
  const Graph graph = make_graph(vertex_count, ends);
  const size_t rows = weights.shape(0), m = graph.edge_count();
  require(weights.shape(1) == m, "weights needs a column for each edge");
  require_terminals(graph, terminals, rows);
  std::vector<std::optional<Edges>> found(rows);
  without_gil([&] {
    parallel_for(control, rows, worker_count(control, rows, 20.0 * rows * m), [&](size_t s, int) {
      const Costs costs = as_costs(weights.data() + s * m, m);
      Costs by_arc(2 * m);
      for (size_t arc = 0; arc < 2 * m; ++arc) by_arc[arc] = costs[arc / 2];
      if (Tree tree(graph); tree.grow(terminals[s], by_arc)) found[s] = tree.edges();
    });
  });
  nb::list answers;
  for (auto& edges : found)
    answers.append(edges ? nb::cast(to_numpy(std::move(*edges))) : nb::none());
  return answers;
}

// The edges that each list of terminals needs, of a tree that connects them all.
nb::list prune_each(int vertex_count, Input<int, 2> ends, const std::vector<Terminals>& terminals) {
  const Graph graph = make_graph(vertex_count, ends);
  require_terminals(graph, terminals, terminals.size());
  Edges all(graph.edge_count());
  std::iota(all.begin(), all.end(), 0);
  Tree tree(graph);
  tree.assign(Terminals(ends.data(), ends.data() + ends.size()), all);
  nb::list answers;
  for (const Terminals& some : terminals) answers.append(to_numpy(tree.part(some)));
  return answers;
}

void make_network(Network* self, int vertex_count, Input<int, 2> ends, Input<double> now,
                  Input<double, 2> later, const std::vector<Terminals>& terminals,
                  const Costs& scenario_scale, const Costs& edge_scale) {
  const Graph graph = make_graph(vertex_count, ends);
  const size_t r = later.shape(0), m = graph.edge_count();
  require(r > 0 && scenario_scale.size() == r, "there must be scenarios, each with a scale");
  require(now.size() == m && later.shape(1) == m && edge_scale.size() == m,
          "each edge needs its weights and a scale");
  require_terminals(graph, terminals, r);
  std::vector<Costs> costs;
  for (size_t s = 0; s < r; ++s) costs.push_back(as_costs(later.data() + s * m, m));
  new (self) Network{graph,     as_costs(now.data(), m), std::move(costs),
                     terminals, scenario_scale,          edge_scale};
}

// `later` is without probabilities, and has no rows unless there is risk.
Network under_rules(Network network, const std::vector<Costs>& rows, const Costs& room,
                    const Costs& most_dual, Input<double, 2> later, const Costs& chances,
                    const Costs& least, const Costs& most) {
  const size_t r = network.scenario_count(), m = network.now.size();
  require(room.size() == rows.size() && most_dual.size() == rows.size(), "each row needs its room");
  for (const Costs& row : rows) require(row.size() == m, "a row needs a cost for each edge");
  require(later.shape(1) == m && (later.shape(0) == r || !later.shape(0)) && chances.size() == r &&
              least.size() == r && most.size() == r,
          "each scenario needs its weights and probabilities");
  Rules rules{network.now, rows, room, most_dual, {}, least, most, network.scenario_scale};
  for (size_t s = 0; s < later.shape(0); ++s)
    rules.later.push_back(as_costs(later.data() + s * m, m));
  network.rules = std::make_shared<Rules>(std::move(rules));
  network.prices = {Costs(rows.size()), chances};
  return network;
}

Network priced(const Network& network, const Costs& duals, const Costs& chances) {
  require(network.rules && duals.size() == network.prices.duals.size() &&
              chances.size() == network.prices.chances.size(),
          "the prices are of other rules");
  return network.priced({duals, chances});
}

nb::tuple prices(const Relaxation& node) {
  return nb::make_tuple(to_numpy(node.network->prices.duals),
                        to_numpy(node.network->prices.chances));
}

Relaxation with_edges(Relaxation node, Input<int> edges, bool is_bought) {
  for (int e : view(edges)) {
    require(size_t(e) < node.choices.size() && node.choices[e] == Choice::kOpen,
            "an edge is not open");
    node.decide_edge(e, is_bought);
  }
  return node;
}

Output<int> open_edges(const Relaxation& node) {
  Edges open;
  for (size_t e = 0; e < node.choices.size(); ++e) {
    if (node.choices[e] == Choice::kOpen) open.push_back(e);
  }
  return to_numpy(std::move(open));
}

bool build(Planner& planner, Input<int> guess, const Relaxation* guide, int gatherings,
           Control& control) {
  among(view(guess), planner.network->graph.edge_count(), "an edge does not exist");
  const Network& own = *planner.network;
  require(
      !guide || guide->network.get() == &own || (own.rules && guide->network->rules == own.rules),
      "the guide is of another network");
  nb::gil_scoped_release released;
  return planner.build(view(guess), guide, gatherings, control);
}

}  // namespace

NB_MODULE(_steiner, module) {
  nb::module_::import_("edgehedge.kernels._runtime");
  module.def("complete_each", complete_each, "vertex_count"_a, "ends"_a, "weights"_a, "terminals"_a,
             "fixed"_a, "most_work"_a, "control"_a);
  module.def("grow_each", grow_each);
  module.def("prune_each", prune_each);
  nb::class_<Network>(module, "Network")
      .def("__init__", make_network, "vertex_count"_a, "ends"_a, "now"_a, "later"_a, "terminals"_a,
           "scenario_scale"_a, "edge_scale"_a)
      .def("under_rules", under_rules)
      .def("priced", priced);
  nb::class_<Relaxation>(module, "Relaxation")
      .def(nb::init<std::shared_ptr<Network>, Control&>(), "network"_a, "control"_a, Released())
      .def("bound", &Relaxation::bound, "control"_a, Released())
      .def("fix_edges", &Relaxation::fix_edges, "gap"_a, Released())
      .def("fix_arcs", &Relaxation::fix_arcs, "gap"_a, "control"_a, Released())
      .def("exact_gain", &Relaxation::exact_gain, "most_rounds"_a, "control"_a, Released())
      .def("sweep", &Relaxation::sweep, "count"_a, "primal_step"_a, "control"_a, Released())
      .def("separate", &Relaxation::separate, "tolerance"_a, "control"_a, Released())
      .def("defer_dominated_edges", &Relaxation::defer_dominated_edges, Released())
      .def("defer_unaffordable_edges", &Relaxation::defer_unaffordable_edges)
      .def("prices", prices)
      .def("with_edges", with_edges, "edges"_a, "is_bought"_a)
      .def("split_vertex", &Relaxation::split_vertex)
      .def("bytes", &Relaxation::bytes)
      .def("bought", [](const Relaxation& node) { return to_numpy(node.bought); })
      .def("open_edges", open_edges)
      .def("scenario_state", scenario_state, "scenario"_a)
      .def_ro("work", &Relaxation::work);
  nb::class_<Planner>(module, "Planner")
      .def(nb::init<std::shared_ptr<Network>>(), "network"_a)
      .def("build", build, "guess"_a, "guide"_a.none(), "gatherings"_a, "control"_a)
      .def("tree", [](const Planner& planner, size_t s) { return to_numpy(planner.trees.at(s)); })
      .def_ro("work", &Planner::work);
}

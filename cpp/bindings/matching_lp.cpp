#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cmath>

#include "bindings/arrays.hpp"
#include "bindings/debug_matching.hpp"
#include "matching_lp/influence.hpp"
#include "matching_lp/odd_cycles.hpp"
#include "matching_lp/odd_sets.hpp"
#include "matching_lp/opening.hpp"
#include "matching_lp/pricing.hpp"
#include "matching_lp/sweeps.hpp"

using namespace edgehedge;
using namespace nb::literals;

namespace {

// Keeps the borrowed weights alive for as long as any relaxation.
struct OwningNetwork : Network {
  template <class... Arguments>
  explicit OwningNetwork(Input<double, 2> later, Arguments&&... arguments)
      : Network(std::forward<Arguments>(arguments)...), owner(later) {}

  Input<double, 2> owner;
};

// `probabilities` has the usual, the least and the most probabilities; a limit ends with its right
// side.
void construct(OwningNetwork* self, Input<int, 2> ends, Input<double> now, Input<double, 2> later,
               Input<double, 2> probabilities, Input<double, 2> capacity, Input<double, 2> demand,
               Input<double> penalty, Input<double, 2> limits, Control& control) {
  const size_t n = penalty.size(), m = now.size(), r = later.shape(0);
  require(ends.shape(0) == m && later.shape(1) == m && r > 0 && n > 0 &&
              probabilities.shape(0) == 3 && probabilities.shape(1) == r &&
              limits.shape(1) == m + 1 && capacity.shape(1) == n &&
              (capacity.shape(0) == 1 || capacity.shape(0) == r) &&
              demand.shape(0) == capacity.shape(0) && demand.shape(1) == n,
          "the arrays' shapes disagree");
  std::vector<Limit> rows;
  for (size_t k = 0; k < limits.shape(0); ++k) {
    const double* row = limits.data() + k * (m + 1);
    rows.push_back({{row, row + m}, row[m]});
  }
  const auto chances = view(probabilities);
  new (self) OwningNetwork(later, checked_ends(n, ends), view(now), view(later),
                           Needs{view(capacity), view(demand), view(penalty)},
                           Probabilities{chances.first(r), chances.subspan(r, r), chances.last(r)},
                           std::move(rows), control);
}

std::span<const double> checked_scale(const Network& net, const Input<double>& scale) {
  require(scale.size() == size_t(net.vertex_count) &&
              std::ranges::all_of(view(scale), [](double x) { return x > 0 && std::isfinite(x); }),
          "a positive scale for each vertex is needed");
  return view(scale);
}

template <auto Field, class Owner>
auto copy_of(const Owner& owner) {
  return to_numpy(owner.*Field);
}

template <class Test>
auto vertices_where(const Relaxation& lp, Test&& holds) {
  std::vector<int> found;
  for (int v = 0; v < int(lp.taken.size()); ++v) {
    if (holds(v)) found.push_back(v);
  }
  return to_numpy(std::move(found));
}

void bind_state(nb::class_<Relaxation>& relaxation) {
  const auto owned = nb::rv_policy::automatic;
  relaxation.def_prop_ro("bytes", &Relaxation::bytes)
      .def("checkpoint", &Relaxation::checkpoint)
      .def("return_to",
           [](Relaxation& lp, const Checkpoint& saved) {
             require(saved.stages.size() == lp.stages.size() * (lp.taken.size() + 1),
                     "these prices are of another network");
             lp.return_to(saved);
           })
      .def_prop_ro("taken", copy_of<&Relaxation::taken, Relaxation>, owned)
      .def_prop_ro("take_gain", copy_of<&Relaxation::take_gain, Relaxation>, owned)
      .def_prop_ro("least", copy_of<&Relaxation::least, Relaxation>, owned)
      .def_prop_ro("most", copy_of<&Relaxation::most, Relaxation>, owned)
      .def_prop_ro("open_edges", copy_of<&Relaxation::open_edges, Relaxation>, owned)
      .def_prop_ro("fixed_edges", copy_of<&Relaxation::fixed_edges, Relaxation>, owned)
      .def("duals", duals_of)
      .def("pack", &Relaxation::pack, Released())
      .def("unpack", &Relaxation::unpack, Released())
      .def("free_vertices",
           [](const Relaxation& lp) {
             return vertices_where(lp, [&](int v) { return lp.least[v] != lp.most[v]; });
           })
      .def("split_vertices",
           [](const Relaxation& lp, double whole) {
             return vertices_where(
                 lp, [&](int v) { return std::abs(lp.taken[v] - std::rint(lp.taken[v])) > whole; });
           })
      .def_prop_ro("has_free_vertex", [](const Relaxation& lp) { return lp.least != lp.most; })
      .def_prop_ro("has_open_edge", [](const Relaxation& lp) { return !lp.open_edges.empty(); })
      .def("influence",
           [](const Relaxation& lp, Input<int> vertices) {
             return to_numpy(
                 influence(lp, among(view(vertices), lp.taken.size(), "no such vertex")));
           })
      .def("first_stage_uses",
           [](const Relaxation& lp) {
             std::vector<int> edges;
             std::vector<double> uses;
             for (const Column& column : lp.stages[0].awake) {
               edges.push_back(column.edge);
               uses.push_back(column.use);
             }
             return std::pair{to_numpy(std::move(edges)), to_numpy(std::move(uses))};
           })
      .def("prices", [](const Relaxation& lp) {
        std::vector<double> prices;  // in the units of each stage's weights
        prices.reserve(lp.stages.size() * lp.taken.size());
        for (const Stage& stage : lp.stages) {
          const double per_factor = stage.factor > 1e-6 ? 1 / stage.factor : 0;
          for (double price : stage.price) prices.push_back(price * per_factor);
        }
        return to_numpy(std::move(prices), {lp.stages.size(), lp.taken.size()});
      });
}

void bind_decisions(nb::class_<Relaxation>& relaxation) {
  relaxation
      .def("bound_vertices",
           [](Relaxation& lp, const std::vector<int>& vertices, const std::vector<int>& least,
              const std::vector<int>& most) {
             require(vertices.size() == least.size() && vertices.size() == most.size(),
                     "two bounds for each vertex are needed");
             among(vertices, lp.taken.size(), "no such vertex");
             for (size_t i = 0; i < least.size(); ++i)
               lp.bound_vertex(vertices[i], least[i], most[i]);
             return lp.settle();
           })
      .def("decide_edges",
           [](Relaxation& lp, const std::vector<int>& taken, const std::vector<int>& dropped) {
             among(taken, lp.network->now.size(), "no such edge");
             among(dropped, lp.network->now.size(), "no such edge");
             return lp.decide_edges(taken, dropped) && lp.settle();
           })
      .def("add_odd_sets",
           [](Relaxation& lp, const std::vector<std::tuple<int, std::vector<int>, double>>& sets) {
             const Network& net = *lp.network;
             std::vector<Cut> cuts;
             std::vector<double> prices;
             for (const auto& [stage, vertices, price] : sets) {
               require(size_t(stage) < net.share.size() && price >= 0 && !vertices.empty(),
                       "an odd set is a stage, its vertices and a price");
               among(vertices, net.penalty.size(), "no such vertex");
               cuts.push_back(Cut::odd_set(vertices, stage, net));
               prices.push_back(price);
             }
             return lp.renew_cuts(std::move(cuts), prices);
           })
      .def("fix_by_reduced_cost", [](Relaxation& lp, const Priced& priced, double slack) {
        require(lp.is_priced && priced.is_whole && priced.edge_loss.size() == lp.open_edges.size(),
                "these figures are not from the last pricing");
        return fix_by_reduced_cost(lp, priced, slack);
      });
}

void bind_rounds(nb::class_<Relaxation>& relaxation) {
  relaxation
      .def(
          "price",
          [](Relaxation& lp, const PricingRule& rule, Control& control, int threads) {
            require(threads > 0, "a thread is needed");
            return price(lp, rule, control, threads);
          },
          Released())
      // One call for both: each return to Python may wait for another thread's turn there.
      .def(
          "sweep",
          [](Relaxation& lp, int count, double primal_weight, double trust_radius, bool is_cautious,
             const std::optional<Input<double>>& bonus, const PricingRule& pricing,
             Control& control, int threads) {
            require(count > 0 && primal_weight > 0 && trust_radius > 0 && threads > 0,
                    "bad sweep settings");
            require(lp.is_priced, "a sweep must follow a pricing");
            require(!bonus || bonus->size() == lp.taken.size(),
                    "a bonus for each vertex is needed");
            const SweepRule rule{count, primal_weight, trust_radius, is_cautious,
                                 bonus ? view(*bonus) : std::span<const double>()};
            const Movement moved = sweep(lp, rule, control, threads);
            return std::tuple{moved.uses, moved.prices, price(lp, pricing, control, threads)};
          },
          "count"_a, "primal_weight"_a, "trust_radius"_a, "is_cautious"_a, "bonus"_a.none(),
          "pricing"_a, "control"_a, "threads"_a, Released())
      .def(
          "renew_cuts",
          [](Relaxation& lp, const std::optional<OddSetRule>& sets,
             const std::optional<CycleRule>& cycles, Control& control, int threads) {
            require(threads > 0 && (!sets || sets->least_excess > 0) &&
                        (!cycles || (cycles->least_excess > 0 && cycles->longest_path > 0)),
                    "bad separation rule");
            std::optional<nb::gil_scoped_release> released;
            if (sets || cycles) released.emplace();
            std::vector<Cut> found, more;
            if (sets) found = find_odd_sets(lp, *sets, control, threads);
            if (cycles) more = find_odd_cycles(lp, *cycles, control, threads);
            std::ranges::move(more, std::back_inserter(found));
            return lp.renew_cuts(std::move(found));
          },
          "sets"_a.none(), "cycles"_a.none(), "control"_a, "threads"_a);
}

}  // namespace

NB_MODULE(_matching_lp, module) {
  nb::module_::import_("edgehedge.kernels._runtime");
  const auto owned = nb::rv_policy::automatic;

  nb::class_<OddSetRule>(module, "OddSetRule")
      .def(nb::init<double, int, int>(), "least_excess"_a, "largest_exact"_a, "largest_grown"_a);
  nb::class_<CycleRule>(module, "CycleRule")
      .def(nb::init<double, int, int>(), "least_excess"_a, "longest_path"_a, "arcs_per_search"_a);

  nb::class_<PricingRule>(module, "PricingRule")
      .def("__init__", [](PricingRule* self, int per_vertex, double entering, double staying) {
        require(per_vertex >= 0 && entering >= 0, "bad pricing rule");
        new (self) PricingRule{per_vertex, entering, staying};
      });

  nb::class_<Checkpoint>(module, "Checkpoint");
  nb::class_<Priced>(module, "Priced")
      .def_ro("is_whole", &Priced::is_whole)
      .def_ro("bound", &Priced::bound)
      .def_ro("estimate", &Priced::estimate)
      .def_ro("rounding", &Priced::rounding)
      .def_ro("missed", &Priced::missed)
      .def_prop_ro("vertex_bound", copy_of<&Priced::vertex_bound, Priced>, owned)
      .def_prop_ro("edge_loss", copy_of<&Priced::edge_loss, Priced>, owned);

  nb::class_<OwningNetwork>(module, "Network")
      .def("__init__", construct, "ends"_a, "now"_a, "later"_a, "probabilities"_a, "capacity"_a,
           "demand"_a, "penalty"_a, "limits"_a, "control"_a)
      .def_prop_ro("scanned",
                   [](const OwningNetwork& net) {
                     size_t count = net.listed.empty() ? net.later.size() : 0;
                     for (const auto& edges : net.listed) count += 3 * edges.size();
                     return count;
                   })
      .def("opening",
           [](const OwningNetwork& net, Input<double> common, int passes, Control& control) {
             require(common.size() == net.penalty.size(), "a price for each vertex is needed");
             Opening found =
                 without_gil([&] { return find_opening(net, view(common), passes, control); });
             const size_t stages = net.stage_count(), n = net.vertex_count;
             return std::pair{to_numpy(std::move(found.prices), {stages, n}),
                              to_numpy(std::move(found.preconditioner), {stages, n})};
           });

  nb::class_<Relaxation> relaxation(module, "Relaxation");
  relaxation
      .def("__init__",
           [](Relaxation* self, std::shared_ptr<OwningNetwork> network, Input<double, 2> prices,
              Input<double> scale, Input<float, 2> preconditioner) {
             const Network& net = *network;
             require(prices.shape(0) == net.share.size() && prices.shape(1) == net.penalty.size(),
                     "a price for each stage and vertex is needed");
             require(preconditioner.size() == prices.size(),
                     "a preconditioner for each price is needed");
             new (self) Relaxation(network, view(prices),
                                   Scale(net, checked_scale(net, scale), view(preconditioner)));
           })
      .def("copy", [](const Relaxation& lp) { return lp; }, Released());
  bind_state(relaxation);
  bind_decisions(relaxation);
  bind_rounds(relaxation);
}

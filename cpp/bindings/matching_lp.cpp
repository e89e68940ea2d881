#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "bindings/arrays.hpp"
#include "matching_lp/odd_cycles.hpp"
#include "matching_lp/odd_sets.hpp"
#include "matching_lp/pricing.hpp"
#include "matching_lp/sweeps.hpp"

using namespace edgehedge;
using namespace nb::literals;

namespace {

// Keeps the borrowed weights alive for as long as any copy of the relaxation.
struct OwningNetwork : Network {
  OwningNetwork(Input<int, 2> ends, Input<double> now, Input<double, 2> later,
                Input<double> probabilities, Input<bool> required)
      : Network(view(ends), view(now), view(later), view(probabilities), view(required)),
        owner(later) {}

  Input<double, 2> owner;
};

void construct(Relaxation* self, Input<int, 2> ends, Input<double> now, Input<double, 2> later,
               Input<double> probabilities, Input<bool> required, Control& control) {
  require(ends.shape(0) == now.size() && ends.shape(1) == 2 && later.shape(1) == now.size() &&
              later.shape(0) == probabilities.size() && probabilities.size() > 0,
          "the arrays' shapes disagree");
  require(std::ranges::all_of(view(ends), [&](int v) { return size_t(v) < required.size(); }),
          "an end is not a vertex");
  const auto network = std::make_shared<OwningNetwork>(ends, now, later, probabilities, required);
  nb::gil_scoped_release unlocked;
  new (self) Relaxation(network, control);
}

std::span<const double> by_vertex(const Relaxation& lp, const Input<double>& values) {
  require(values.size() == lp.taken.size(), "one value for each vertex is needed");
  return view(values);
}

template <auto Field, class Owner>
auto copy_of(const Owner& owner) {
  return to_numpy(owner.*Field);
}

}  // namespace

NB_MODULE(_matching_lp, module) {
  nb::module_::import_("edgehedge.kernels._runtime");
  const auto unlocked = nb::call_guard<nb::gil_scoped_release>();
  const auto owned = nb::rv_policy::automatic;

  nb::class_<Priced>(module, "Priced")
      .def_ro("bound", &Priced::bound)
      .def_ro("estimate", &Priced::estimate)
      .def_prop_ro("vertex_bound", copy_of<&Priced::vertex_bound, Priced>, owned)
      .def_prop_ro("take_gain", copy_of<&Priced::take_gain, Priced>, owned)
      .def_prop_ro("edge_loss", copy_of<&Priced::edge_loss, Priced>, owned);

  nb::class_<Relaxation>(module, "Relaxation")
      .def("__init__", construct, "ends"_a, "now"_a, "later"_a, "probabilities"_a, "required"_a,
           "control"_a)
      .def(
          "copy", [](const Relaxation& lp) { return lp; }, unlocked)
      .def(
          "fix",
          [](Relaxation& lp, const std::vector<int>& vertices, const std::vector<bool>& are_taken) {
            require(vertices.size() == are_taken.size(), "one choice for each vertex is needed");
            for (size_t i = 0; i < vertices.size(); ++i) {
              require(size_t(vertices[i]) < lp.taken.size(), "no such vertex");
              lp.fix(vertices[i], are_taken[i]);
            }
            lp.drop_closed_columns();
          },
          unlocked)
      .def(
          "price",
          [](Relaxation& lp, int per_vertex, double margin, const Input<double>& scale,
             Control& control, int threads) {
            require(per_vertex > 0 && margin >= 0 && threads > 0, "bad pricing rule");
            return price(lp, {per_vertex, margin, by_vertex(lp, scale)}, control, threads);
          },
          unlocked)
      .def(
          "sweep",
          [](Relaxation& lp, int count, double balance, const Input<double>& scale,
             const Input<double>& bonus, Control& control, int threads) {
            require(count > 0 && balance > 0 && threads > 0, "bad sweep settings");
            const Movement moved = sweep(lp, count, balance, by_vertex(lp, scale),
                                         by_vertex(lp, bonus), control, threads);
            return std::pair{moved.uses, moved.prices};
          },
          unlocked)
      .def(
          "add_odd_sets",
          [](Relaxation& lp, double least_excess, int largest_exact, int largest_grown,
             Control& control, int threads) {
            require(least_excess > 0 && threads > 0, "bad separation rule");
            return lp.add_cuts(
                find_odd_sets(lp, {least_excess, largest_exact, largest_grown}, control, threads));
          },
          unlocked)
      .def(
          "add_odd_cycles",
          [](Relaxation& lp, double least_excess, int longest_path, int arcs_per_search,
             Control& control, int threads) {
            require(least_excess > 0 && longest_path > 0 && threads > 0, "bad separation rule");
            const CycleRule rule{least_excess, longest_path, arcs_per_search};
            return lp.add_cuts(find_odd_cycles(lp, rule, control, threads));
          },
          unlocked)
      .def("retire_cuts", &Relaxation::retire_cuts)
      .def("fix_by_reduced_cost",
           [](Relaxation& lp, const Priced& priced, double slack) {
             require(priced.edge_loss.size() == lp.open_edges.size() &&
                         priced.take_gain.size() == lp.taken.size(),
                     "these figures are not from the last pricing");
             return fix_by_reduced_cost(lp, priced, slack);
           })
      .def_prop_ro("bytes", &Relaxation::bytes)
      .def_prop_ro("taken", copy_of<&Relaxation::taken, Relaxation>, owned)
      .def_prop_ro("must_take", copy_of<&Relaxation::must_take, Relaxation>, owned)
      .def_prop_ro("may_take", copy_of<&Relaxation::may_take, Relaxation>, owned)
      .def_prop_ro("open_edges", copy_of<&Relaxation::open_edges, Relaxation>, owned)
      .def_prop_ro("cut_count", [](const Relaxation& lp) { return lp.cuts.size(); })
      .def("first_stage_uses",
           [](const Relaxation& lp) {
             std::vector<int> edges;
             std::vector<double> uses;
             for (const Column& column : lp.stages[0].core) {
               edges.push_back(column.edge);
               uses.push_back(column.use);
             }
             return std::pair{to_numpy(std::move(edges)), to_numpy(std::move(uses))};
           })
      .def("prices", [](const Relaxation& lp) {
        std::vector<double> prices;  // in the units of each stage's weights
        for (size_t stage = 0; stage < lp.stages.size(); ++stage) {
          const double factor = lp.network->factor[stage];
          for (double price : lp.stages[stage].price) prices.push_back(factor ? price / factor : 0);
        }
        return to_numpy(std::move(prices), {lp.stages.size(), lp.taken.size()});
      });
}

#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "bindings/arrays.hpp"
#include "trees/greedy.hpp"
#include "trees/kruskal.hpp"
#include "trees/pricing.hpp"
#include "trees/split.hpp"
#include "trees/thresholds.hpp"

using namespace edgehedge;
using namespace edgehedge::trees;

namespace {

std::span<const int> indices(const Input<int>& array, size_t count) {
  return among(view(array), count, "an edge does not exist");
}

std::span<const Ends> edges(int vertices, const Input<int, 2>& ends) {
  return {reinterpret_cast<const Ends*>(checked_ends(vertices, ends).data()), ends.shape(0)};
}

template <class Array>
auto per_candidate(const Minor& minor, const Array& array) {
  require(array.shape(array.ndim() - 1) == minor.size(), "each candidate needs one value");
  require(array.ndim() == 1 || array.shape(0) == size_t(minor.scenarios),
          "each scenario needs one row");
  return view(array);
}

template <class Array>
auto per_scenario(const Minor& minor, const Array& array) {
  require(array.shape(array.ndim() - 1) == size_t(minor.scenarios),
          "each scenario needs one value");
  return view(array);
}

Limits make_limits(const Minor& minor, const Input<double, 2>& costs, const Input<double>& room) {
  require(costs.shape(0) == room.size() && (costs.shape(1) == minor.size() || !room.size()),
          "each limit needs a cost for each candidate");
  return {{costs.data(), costs.data() + costs.size()}, {room.data(), room.data() + room.size()}};
}

// `risk` is empty, or has four rows: the probabilities, their least and most, and settled totals.
void make_pricing(Pricing* self, const Minor& minor, Input<double, 2> prices, Input<double> shares,
                  Input<double, 2> costs, Input<double> room, Input<double> duals,
                  Input<double, 2> risk, Control& control) {
  require(minor.size() > 0, "there must be candidates");
  require(duals.size() == room.size(), "each limit needs one dual");
  require(risk.size() == 0 || risk.shape(0) == 4, "risk needs four rows");
  const auto row = [&](int at) {
    return per_scenario(minor, risk).subspan(at * minor.scenarios, minor.scenarios);
  };
  nb::gil_scoped_release release;
  new (self) Pricing(
      minor, per_candidate(minor, prices), per_scenario(minor, shares),
      Duals(make_limits(minor, costs, room), view(duals)),
      risk.size() ? Probabilities(row(0), row(1), row(2), row(3)) : Probabilities(minor.scenarios),
      control);
}

Minor make_minor(int vertices, Input<int32_t, 2> ends, Input<double> now, Input<double, 2> later,
                 Input<double> probabilities, Input<int32_t> chosen, Input<int32_t> preference,
                 Control& control) {
  const size_t size = ends.shape(0);
  require(now.size() == size && later.shape(1) == size, "each edge needs one weight a stage");
  require(later.shape(0) > 0 && later.shape(0) == probabilities.size(),
          "there must be scenarios, each with a probability");
  return whole_problem(vertices, edges(vertices, ends), view(now), view(later), view(probabilities),
                       indices(chosen, size), indices(preference, size), control);
}

auto forests(int vertices, Input<int32_t, 2> ends, Input<double, 2> weights, Input<int32_t> fixed,
             Control& control) {
  require(weights.shape(1) == ends.shape(0), "each row needs one weight per edge");
  auto found = without_gil([&] {
    return heaviest_forests(vertices, edges(vertices, ends), view(weights), weights.shape(0),
                            indices(fixed, ends.shape(0)), control);
  });
  std::vector<Output<int32_t>> arrays;
  for (auto& forest : found) arrays.push_back(to_numpy(std::move(forest)));
  return arrays;
}

void bind_minor(nb::module_& module) {
  nb::class_<Minor>(module, "Minor")
      .def_static("whole", make_minor, Released())
      .def_prop_ro("rank", [](const Minor& self) { return self.vertices - 1; })
      .def("now", [](const Minor& self) { return to_numpy(self.now); })
      .def("decide",
           [](const Minor& self, Input<int8_t> decisions, Control& control) {
             auto [rest, settled] =
                 without_gil([&] { return decide(self, per_candidate(self, decisions), control); });
             return std::pair(std::move(rest), to_numpy(std::move(settled)));
           })
      .def("gains",
           [](const Minor& self, Input<bool> present, Control& control) {
             return to_numpy(
                 without_gil([&] { return gains(self, per_candidate(self, present), control); }));
           })
      .def("given_up",
           [](const Minor& self, Input<bool> present, Control& control) {
             return to_numpy(
                 without_gil([&] { return given_up(self, per_candidate(self, present), control); }),
                 {size_t(self.scenarios), self.size()});
           })
      .def("greedy",
           [](const Minor& self, Input<int32_t> order, Input<double> worth,
              Input<double> probabilities, Input<double, 2> costs, Input<double> room,
              Control& control) {
             require(worth.size() == order.size(), "each turn needs one weight");
             return to_numpy(without_gil([&] {
               return greedy(self, indices(order, self.size()), view(worth),
                             per_scenario(self, probabilities), make_limits(self, costs, room),
                             control);
             }));
           })
      .def("acyclic",
           [](const Minor& self, Input<int32_t> order) {
             std::vector<Ends> ends;
             for (int edge : indices(order, self.size())) ends.push_back(self.candidates(0)[edge]);
             return to_numpy(acyclic(self.vertices, ends));
           })
      .def("most_given_up", [](const Minor& self) { return to_numpy(self.most_given_up()); })
      .def("parts",
           [](const Minor& self, Control& control) {
             return to_numpy(without_gil([&] { return find_parts(self, control); }));
           })
      .def("split", [](const Minor& self, Input<int32_t> parts, Control& control) {
        indices(parts, self.size());
        return without_gil([&] { return split(self, per_candidate(self, parts), control); });
      });
}

void bind_pricing(nb::module_& module) {
  nb::class_<Pricing>(module, "Pricing")
      .def("__init__", make_pricing)
      .def("average", &Pricing::average, Released())
      .def("descend", &Pricing::descend, Released())
      .def("trial",
           [](Pricing& self, size_t edge, bool take, int sweeps, double widest, Control& control) {
             require(edge < self.usage().size(), "an edge does not exist");
             return without_gil([&] { return self.trial(edge, take, sweeps, widest, control); });
           })
      .def_prop_ro("bound", &Pricing::bound)
      .def("prices",
           [](const Pricing& self) {
             return to_numpy(self.prices(), {self.scenarios(), self.usage().size()});
           })
      .def("duals", [](const Pricing& self) { return to_numpy(self.duals()); })
      .def("probabilities", [](const Pricing& self) { return to_numpy(self.probabilities()); })
      .def("usage", [](const Pricing& self) { return to_numpy(self.usage()); })
      .def("if_taken", [](const Pricing& self) { return to_numpy(self.if_taken()); })
      .def("if_dropped", [](const Pricing& self) { return to_numpy(self.if_dropped()); });
}

}  // namespace

NB_MODULE(_trees, module) {
  nb::module_::import_("edgehedge.kernels._runtime");
  bind_minor(module);
  bind_pricing(module);
  module.def("heaviest_forests", forests);
  module.def("components", [](int vertices, Input<int32_t, 2> ends) {
    return to_numpy(components(vertices, edges(vertices, ends)));
  });
  module.def("acyclic", [](int vertices, Input<int32_t, 2> ends) {
    return to_numpy(acyclic(vertices, edges(vertices, ends)));
  });
}

#include <nanobind/stl/tuple.h>

#include "bindings/arrays.hpp"
#include "program/circulation.hpp"
#include "program/relaxation.hpp"
#include "program/sketch.hpp"
#include "runtime/parallel.hpp"

using namespace edgehedge;
using namespace edgehedge::program;

namespace {

using ColumnArrays = std::tuple<Input<int64_t>, Input<int>, Input<double>, size_t>;
using RowArrays = std::tuple<Input<double, 2>, Input<double, 2>, Input<double>, Input<double>>;

template <class Array>
std::vector<double> copied(const Array& array, size_t size) {
  require(array.size() == size, "an array has the wrong size");
  return {array.data(), array.data() + size};
}

Columns columns_of(const ColumnArrays& arrays, size_t edges, size_t row_count) {
  const auto& [starts, rows, values, width] = arrays;
  require(starts.size() == edges + 1 && values.size() == rows.size(), "a matrix is malformed");
  require(starts.data()[0] == 0 && size_t(starts.data()[edges]) == rows.size() &&
              std::ranges::is_sorted(view(starts)),
          "a matrix is malformed");
  Columns columns{{starts.data(), starts.data() + edges + 1}, {}};
  for (size_t at = 0; const int row : among(view(rows), row_count, "a row does not exist")) {
    columns.entries.push_back({row, values.data()[at++]});
  }
  return columns;
}

Problem problem_of(const ColumnArrays& first, const ColumnArrays& held, const ColumnArrays& added,
                   const RowArrays& first_rows, const RowArrays& rows, size_t priced_rows,
                   Input<double> now, Input<double, 2> later, Input<double> refund,
                   Input<double> units, Input<double> shares) {
  const auto& [first_lower, first_upper, first_under, first_over] = first_rows;
  const auto& [lower, upper, under, over] = rows;
  const size_t m = now.size(), r = shares.size(), k = first_under.size(), n = under.size();
  require(r > 0 && later.size() == r * m && priced_rows <= n, "the sizes disagree");
  Problem p;
  p.scenarios = r, p.quads = (r + kWidth - 1) / kWidth, p.priced_rows = priced_rows;
  p.first = columns_of(first, m, k), p.held = columns_of(held, m, n),
  p.added = columns_of(added, m, n);
  p.first_rows = {copied(first_lower, k), copied(first_upper, k), copied(first_under, k),
                  copied(first_over, k)};
  p.rows = {Lanes(copied(lower, r * n), r, -kInfinity), Lanes(copied(upper, r * n), r, kInfinity),
            copied(under, n), copied(over, n)};
  p.now = copied(now, m), p.refund = copied(refund, m), p.units = copied(units, m);
  p.later = Lanes(view(later), r, -kInfinity), p.shares = Lanes(view(shares), r, 0);
  return p;
}

Output<double> table_of(Lanes& lanes, size_t scenarios) {
  auto cells = lanes.table(scenarios);
  const size_t items = cells.size() / scenarios;
  return to_numpy(std::move(cells), {scenarios, items});
}

// What a node keeps of the relaxation.
struct Saved {
  Point point;
  double primal_weight;
};

auto point_of(Relaxation& self) {
  Point& point = self.point();
  const size_t r = self.problem().scenarios;
  return std::tuple{to_numpy(point.committed), table_of(point.kept, r), table_of(point.added, r),
                    to_numpy(point.first_prices), table_of(point.prices, r)};
}

void set_point(Relaxation& self, Input<double> committed, Input<double, 2> kept,
               Input<double, 2> added, Input<double> first_prices, Input<double, 2> prices) {
  const Point& old = self.point();
  const size_t r = self.problem().scenarios;
  const auto lanes = [&](const Input<double, 2>& table, const Lanes& like) {
    require(table.size() == r * like.items(), "a table has the wrong size");
    return Lanes(view(table), r, 0);
  };
  self.load({copied(committed, old.committed.size()), copied(first_prices, old.first_prices.size()),
             lanes(kept, old.kept), lanes(added, old.added), lanes(prices, old.prices)},
            self.primal_weight);
}

// The units kept and added in each scenario.
auto sketches(Relaxation& self, Input<double> committed, Control& control) {
  const Problem& p = self.problem();
  const size_t r = p.scenarios, m = p.edges();
  require(committed.size() == m, "each edge needs an amount");
  std::vector<int64_t> kept(r * m), added(r * m);
  without_gil([&] {
    parallel_for(control, r, worker_count(control, r, 50.0 * r * m), [&](size_t s, int) {
      sketch(p, self.point(), s, view(committed), {kept.data() + s * m, m},
             {added.data() + s * m, m});
    });
  });
  return std::tuple{to_numpy(std::move(kept), {r, m}), to_numpy(std::move(added), {r, m})};
}

// A row of flows for each scenario, and whether it has any.
auto circulations(Input<int, 2> ends, Input<double, 2> costs, Input<int64_t, 2> lower,
                  Input<int64_t, 2> upper, Input<double, 2> potentials, Control& control) {
  const size_t r = costs.shape(0), arcs = ends.shape(0), nodes = potentials.shape(1);
  const auto pairs = checked_ends(int(nodes), ends);
  require(costs.shape(1) == arcs && lower.size() == r * arcs && upper.size() == r * arcs &&
              potentials.shape(0) == r,
          "each scenario needs all its arcs and nodes");
  std::vector<int64_t> flows(r * arcs);
  std::vector<uint8_t> exists(r);
  without_gil([&] {
    const int workers = worker_count(control, r, 10.0 * r * arcs);
    std::vector<Circulation> solvers(workers, Circulation(nodes, pairs));
    parallel_for(control, r, workers, [&](size_t s, int worker) {
      const auto own = [&](auto all, size_t width) { return all.subspan(s * width, width); };
      exists[s] = solvers[worker].solve(own(view(costs), arcs), own(view(lower), arcs),
                                        own(view(upper), arcs), own(view(potentials), nodes),
                                        own(std::span(flows), arcs), control);
    });
  });
  return std::tuple{to_numpy(std::move(flows), {r, arcs}), to_numpy(std::move(exists))};
}

}  // namespace

NB_MODULE(_program, module) {
  nb::module_::import_("edgehedge.kernels._runtime");
  module.def("circulations", circulations);
  nb::class_<Problem>(module, "Problem").def(nb::new_(&problem_of));
  nb::class_<Saved>(module, "Saved");
  nb::class_<Relaxation>(module, "Relaxation")
      .def("__init__",
           [](Relaxation* self, const Problem& problem, int check_steps, double reach,
              double smoothing, double primal_weight) {
             require(check_steps > 0 && primal_weight > 0, "a setting is out of range");
             new (self) Relaxation(problem, {check_steps, reach, smoothing}, primal_weight);
           })
      .def("set_goal",
           [](Relaxation& self, Input<double> probabilities) {
             self.set_goal(copied(probabilities, self.problem().scenarios));
           })
      .def("set_ranges",
           [](Relaxation& self, Input<double> least, Input<double> most) {
             const size_t m = self.problem().edges();
             require(least.size() == m && most.size() == m, "each edge needs a range");
             require(std::ranges::equal(view(least), view(most), std::less_equal{}),
                     "a range is empty");
             self.set_ranges(view(least), view(most));
           })
      .def("run", &Relaxation::run, Released())
      .def("save", [](Relaxation& self) { return Saved{self.point(), self.primal_weight}; })
      .def("load", [](Relaxation& self,
                      const Saved& saved) { self.load(saved.point, saved.primal_weight); })
      .def("advantages", [](Relaxation& self) { return to_numpy(self.best().advantages); })
      .def("committed", [](Relaxation& self) { return to_numpy(self.point().committed); })
      .def("sketches", sketches)
      .def("point", point_of)
      .def("set_point", set_point)
      .def("prices",
           [](Relaxation& self) { return table_of(self.point().prices, self.problem().scenarios); })
      .def("totals",
           [](Relaxation& self) { return to_numpy(totals_of(self.problem(), self.point())); })
      .def_prop_ro("bound", [](const Relaxation& self) { return self.best().value; })
      .def_prop_ro("estimate", &Relaxation::estimate);
}

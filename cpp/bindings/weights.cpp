#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "bindings/arrays.hpp"
#include "weights/passes.hpp"

using namespace edgehedge;

namespace {

weights::Table table_of(const Input<double, 2>& cells) {
  return {cells.data(), cells.shape(0), cells.shape(1)};
}

}  // namespace

// These take a number of threads, since no clock runs yet, and Ctrl-C is Python's to raise.
NB_MODULE(_weights, module) {
  module.def(
      "is_maximisable",
      [](const Input<double, 2>& cells, int threads) {
        Control control(threads);
        return weights::is_maximisable(table_of(cells), control);
      },
      Released());
  module.def(
      "maximise",
      [](const Input<double, 2>& cells, double sign,
         const nb::ndarray<double, nb::c_contig, nb::device::cpu>& into, int threads) {
        require(into.size() == cells.size(), "the arrays' shapes disagree");
        Control control(threads);
        return weights::maximise(table_of(cells), sign, into.data(), control);
      },
      Released());
  module.def("survey_terms", [](Input<double, 2> cells, Input<double> chances, double step,
                                double rounding, int threads) {
    require(chances.size() == cells.shape(0), "the arrays' shapes disagree");
    nb::gil_scoped_release released;
    Control control(threads);
    const auto rows =
        weights::survey_terms(table_of(cells), chances.data(), step, rounding, control);
    double gain = 0, loss = 0;
    std::vector<size_t> off_step;
    for (size_t row = 0; row < rows.size(); ++row) {
      gain = std::max(gain, rows[row].gain), loss = std::max(loss, rows[row].loss);
      if (!rows[row].are_on_step) off_step.push_back(row);
    }
    return std::tuple{gain, loss, off_step};
  });
  module.def("summarise",
             [](Input<double, 2> cells, Input<double> chances, double floor, int threads) {
               require(chances.size() == cells.shape(0), "the arrays' shapes disagree");
               std::vector<double> largest(cells.shape(1)), mean(cells.shape(1));
               {
                 nb::gil_scoped_release released;
                 Control control(threads);
                 weights::summarise(table_of(cells), chances.data(), floor, largest.data(),
                                    mean.data(), control);
               }
               return std::pair{to_numpy(std::move(largest)), to_numpy(std::move(mean))};
             });
}

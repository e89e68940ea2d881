#include <nanobind/stl/vector.h>

#include "bindings/arrays.hpp"
#include "trees/kruskal.hpp"

using namespace edgehedge;
using namespace edgehedge::trees;
using namespace nb::literals;

namespace {

template <class Array>
std::span<const int32_t> indices(const Array& array, long size) {
  const std::span values(array.data(), array.size());
  require(std::ranges::all_of(values, [&](int index) { return index >= 0 && index < size; }),
          "an index is out of range");
  return values;
}

std::span<const Ends> edges(int vertices, const Input<int32_t, 2>& ends) {
  require(vertices >= 0 && ends.shape(1) == 2, "an edge needs two ends");
  return {reinterpret_cast<const Ends*>(indices(ends, vertices).data()), ends.shape(0)};
}

template <class Work>
auto without_gil(Work&& work) {
  nb::gil_scoped_release release;
  return work();
}

}  // namespace

NB_MODULE(_trees, module) {
  nb::module_::import_("edgehedge.kernels._runtime");
  module.def(
      "heaviest_forests",
      [](int vertices, Input<int32_t, 2> ends, Input<double, 2> weights, Input<int32_t> fixed,
         Control& control) {
        require(weights.shape(1) == ends.shape(0), "each row needs one weight per edge");
        auto forests = without_gil([&] {
          return heaviest_forests(vertices, edges(vertices, ends), view(weights), weights.shape(0),
                                  indices(fixed, ends.shape(0)), control);
        });
        std::vector<Output<int32_t>> arrays;
        for (auto& forest : forests) arrays.push_back(to_numpy(std::move(forest)));
        return arrays;
      },
      "vertices"_a, "ends"_a, "weights"_a, "fixed"_a, "control"_a);
  module.def(
      "components",
      [](int vertices, Input<int32_t, 2> ends) {
        return to_numpy(components(vertices, edges(vertices, ends)));
      },
      "vertices"_a, "ends"_a);
  module.def(
      "acyclic",
      [](int vertices, Input<int32_t, 2> ends) {
        return to_numpy(acyclic(vertices, edges(vertices, ends)));
      },
      "vertices"_a, "ends"_a);
}

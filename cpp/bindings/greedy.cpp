#include "bindings/arrays.hpp"
#include "greedy/chooser.hpp"
#include "runtime/parallel.hpp"

using namespace edgehedge;

namespace {

nb::list choose_each(Input<int, 2> ends, Input<double, 2> weights, Input<int, 2> capacity,
                     Input<int, 2> demand, Input<double> penalty, Input<int> fixed,
                     Control& control) {
  const size_t rows = weights.shape(0), m = ends.shape(0), n = penalty.size();
  require(weights.shape(1) == m, "weights needs a column for each edge");
  for (const auto* table : {&capacity, &demand}) {
    require(table->shape(0) == rows && table->shape(1) == n, "each row needs its vertices' facts");
  }
  const auto pairs = checked_ends(n, ends), held = among(view(fixed), m, "an edge does not exist");
  std::vector<std::optional<std::vector<int>>> found(rows);
  without_gil([&] {
    const greedy::Incidence graph(n, pairs);
    parallel_for(control, rows, worker_count(control, rows, 5.0 * rows * m), [&](size_t s, int) {
      const greedy::Wishes wishes{capacity.data() + s * n, demand.data() + s * n, penalty.data()};
      found[s] = greedy::choose(graph, weights.data() + s * m, wishes, held, control);
    });
  });
  nb::list answers;
  for (auto& added : found) {
    answers.append(added ? nb::cast(to_numpy(std::move(*added))) : nb::none());
  }
  return answers;
}

}  // namespace

NB_MODULE(_greedy, module) {
  nb::module_::import_("edgehedge.kernels._runtime");
  module.def("choose_each", choose_each);
}

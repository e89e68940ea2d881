// Independent items spread over threads.
#pragma once

#include <algorithm>
#include <vector>

#include "runtime/control.hpp"
#include "runtime/team.hpp"

namespace edgehedge {

// Starting a thread costs about as much as this many simple steps.
constexpr double kStepsPerThread = 5e4;

// How many threads `items` pieces of work, of about `steps` simple steps in all, deserve.
inline int worker_count(const Control& control, long items, double steps) {
  const double most =
      std::min<double>({double(control.threads()), double(items), steps / kStepsPerThread});
  return std::max(1, int(most));
}

// Calls body(item, worker) once for each item in [0, items), with worker in [0, workers).
// Which worker gets an item varies from run to run, so results must not depend on it.
template <class Body>
void parallel_for(Control& control, long items, int workers, Body&& body) {
  const auto checked = [&](int item, int worker) {
    control.check();
    body(long(item), worker);
  };
  Team(workers).run(int(items), std::ref(checked), [&] { control.check(); });
}

}  // namespace edgehedge

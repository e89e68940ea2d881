// Independent items spread over threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <vector>

#include "runtime/control.hpp"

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
  std::atomic<long> next = 0;
  auto work = [&](int worker) {
    try {
      for (long item; (item = next++) < items;) {
        control.check();
        body(item, worker);
      }
    } catch (...) {
      next = items;
      throw;
    }
  };
  // A future's destructor waits, so no thread outlives `body` if something throws.
  std::vector<std::future<void>> others;
  for (int worker = 1; worker < workers; ++worker) {
    others.push_back(std::async(std::launch::async, work, worker));
  }
  work(0);
  for (auto& other : others) {
    while (other.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
      control.check();
    }
    other.get();
  }
}

}  // namespace edgehedge

// Threads that stay ready between loops too short to pay for starting them.
#pragma once

#include <atomic>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace edgehedge {

class Team {
 public:
  explicit Team(int workers) {
    try {
      for (int worker = 1; worker < workers; ++worker) {
        threads_.emplace_back([this, worker] {
          while (!dismissed_) {
            if (!take_one(worker)) std::this_thread::yield();
          }
        });
      }
    } catch (const std::system_error&) {  // out of threads: work with those there are
    }
  }

  ~Team() {
    dismissed_ = true;
    for (std::thread& thread : threads_) thread.join();
  }

  // Calls body(item, worker) for each item. The caller takes whatever the others do not, so a
  // thread that the system has put aside holds nothing up.
  void run(int items, const std::function<void(int, int)>& body) {
    if (threads_.empty()) {
      for (int item = 0; item < items; ++item) body(item, 0);
      return;
    }
    body_ = &body;
    unfinished_ = items;
    unclaimed_ = Range{0, items};
    while (unfinished_ > 0) {
      if (!take_one(0)) std::this_thread::yield();
    }
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  struct alignas(8) Range {
    int begin, end;
  };

  // The caller works from the front and the others from the back, so that an item tends to stay
  // in one core's cache.
  bool take_one(int worker) {
    Range range = unclaimed_;
    if (range.begin == range.end) return false;
    const Range rest =
        worker == 0 ? Range{range.begin + 1, range.end} : Range{range.begin, range.end - 1};
    if (!unclaimed_.compare_exchange_strong(range, rest)) return true;
    try {
      (*body_)(worker == 0 ? range.begin : rest.end, worker);
    } catch (...) {
      const std::lock_guard lock(failure_mutex_);
      failure_ = std::current_exception();
    }
    --unfinished_;
    return true;
  }

  const std::function<void(int, int)>* body_ = nullptr;
  std::atomic<Range> unclaimed_ = Range{0, 0};
  std::atomic<int> unfinished_ = 0;
  std::atomic<bool> dismissed_ = false;
  std::mutex failure_mutex_;
  std::exception_ptr failure_;
  std::vector<std::thread> threads_;
};

}  // namespace edgehedge

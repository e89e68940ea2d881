// Threads that stay ready between loops too short to pay for starting them.
//
// Helpers are never waited for, only their items are: one that the system has put aside, or that a
// fork left behind, holds nothing up. Each lingers briefly after its last item, and then ends.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <system_error>
#include <thread>

namespace edgehedge {

class Team {
 public:
  using Body = std::function<void(int, int)>;

  explicit Team(int workers) : workers_(std::clamp(workers, 1, kMostWorkers)) {}

  // Calls body(item, worker) once for each item, with worker in [0, workers). Which worker gets an
  // item varies from run to run. `waiting` is called while the last items are with others.
  void run(int items, const Body& body, const std::function<void()>& waiting = {}) const {
    thread_local const std::shared_ptr<Board> board = std::make_shared<Board>();
    if (workers_ == 1 || items < 2 || items > kMostItems || board->body) {
      for (int item = 0; item < items; ++item) body(item, 0);
      return;
    }
    board->body = &body;
    board->unfinished = items;
    board->unclaimed = Range{0, uint64_t(items), uint64_t(workers_ - 1)};
    do {
      recruit(board);
    } while (board->take_one(0));
    for (const auto begun = Clock::now(); board->unfinished > 0;) {
      std::this_thread::yield();
      if (Clock::now() - begun < kLinger) continue;
      if (waiting) board->attempt(waiting);
      std::this_thread::sleep_for(kLinger / 8);
    }
    board->body = nullptr;
    if (board->has_failed.exchange(false)) std::rethrow_exception(board->failure);
  }

 private:
  using Clock = std::chrono::steady_clock;

  static constexpr int kMostWorkers = 256, kMostItems = (1 << 28) - 1;
  static constexpr std::chrono::microseconds kLinger{800};  // outlasts Python between two kernels

  struct Range {
    uint64_t begin : 28, end : 28, last_worker : 8;
  };

  // One calling thread's work.
  struct Board {
    // The caller works from the front and the others from the back, so that an item tends to stay
    // in one core's cache. False if there is nothing for this worker.
    bool take_one(int worker) {
      Range range = unclaimed, rest = range;
      if (range.begin == range.end || worker > int(range.last_worker)) return false;
      const int item = int(worker == 0 ? rest.begin++ : --rest.end);
      if (!unclaimed.compare_exchange_strong(range, rest)) return true;
      if (!has_failed) attempt([&] { (*body)(item, worker); });
      --unfinished;
      return true;
    }

    template <class Work>
    void attempt(const Work& work) {
      try {
        work();
      } catch (...) {
        const std::lock_guard lock(failure_mutex);
        if (!has_failed.exchange(true)) failure = std::current_exception();
      }
    }

    void help(int worker) {
      for (auto last = Clock::now(); Clock::now() - last < kLinger; std::this_thread::yield()) {
        if (!take_one(worker)) continue;
        while (take_one(worker)) {
        }
        last = Clock::now();
      }
      is_present[worker] = false;
    }

    const Body* body = nullptr;
    std::atomic<Range> unclaimed = Range{0, 0, 0};
    std::atomic<int> unfinished = 0;
    std::array<std::atomic<bool>, kMostWorkers> is_present{};
    std::atomic<bool> has_failed = false;
    std::mutex failure_mutex;
    std::exception_ptr failure;
  };

  void recruit(const std::shared_ptr<Board>& board) const {
    for (int worker = 1; worker < workers_; ++worker) {
      if (board->is_present[worker]) continue;
      board->is_present[worker] = true;
      try {
        std::thread([board, worker] { board->help(worker); }).detach();
      } catch (const std::system_error&) {  // out of threads: its place stays empty
      }
    }
  }

  int workers_;
};

}  // namespace edgehedge

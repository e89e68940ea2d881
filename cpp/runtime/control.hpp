// What every kernel is told about the run: how many threads to use, and when to stop.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <limits>
#include <thread>

namespace edgehedge {

// Thrown out of a kernel. The object that was at work is then only fit to be destroyed.
struct Stopped : std::exception {
  const char* what() const noexcept override { return "stopped"; }
};

class Control {
 public:
  explicit Control(int threads) : threads_(threads < 1 ? 1 : threads) {}

  int threads() const { return threads_; }
  void set_time_left(double seconds) { deadline_ = now() + seconds; }
  double time_left() const { return deadline_ - now(); }
  void interrupt() { interrupted_ = true; }
  bool interrupted() const { return interrupted_; }

  // `poll` runs now and then on the thread that made this object, to look for Ctrl-C.
  void set_poll(std::function<void(Control&)> poll) { poll_ = std::move(poll); }

  // Throws Stopped when it is time to. Safe on any thread; costs one clock read.
  void check() {
    const double time = now();
    if (poll_ && std::this_thread::get_id() == owner_ && time >= next_poll_) {
      next_poll_ = time + kPollSeconds;
      poll_(*this);
    }
    if (interrupted_ || time >= deadline_) throw Stopped();
  }

 private:
  static constexpr double kPollSeconds = 0.03;

  static double now() {
    using Clock = std::chrono::steady_clock;
    return std::chrono::duration<double>(Clock::now().time_since_epoch()).count();
  }

  const int threads_;
  const std::thread::id owner_ = std::this_thread::get_id();
  std::atomic<double> deadline_ = std::numeric_limits<double>::infinity();
  std::atomic<bool> interrupted_ = false;
  std::function<void(Control&)> poll_;
  double next_poll_ = now() + kPollSeconds;
};

}  // namespace edgehedge

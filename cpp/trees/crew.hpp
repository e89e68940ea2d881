// Threads that stay ready through a search, whose passes are too short to pay for starting any.
#pragma once

#include <optional>
#include <utility>

#include "runtime/control.hpp"
#include "runtime/team.hpp"

namespace edgehedge::trees {

// Between `begin` and `end`, it serves the kernels that this thread calls with `control`.
class Crew {
 public:
  Crew(const Control& control, int workers) : control_(&control), workers_(workers) {}
  Crew(const Crew&) = delete;
  ~Crew() { end(); }

  void begin() {
    if (workers_ < 2 || team_) return;
    team_.emplace(workers_);
    outer_ = std::exchange(current_, this);
  }

  void end() {
    if (current_ == this) current_ = outer_;
    team_.reset();
  }

  static Crew* serving(const Control& control) {
    return current_ && current_->control_ == &control ? current_ : nullptr;
  }

  int workers() const { return workers_; }
  Team& team() { return *team_; }

 private:
  static inline thread_local Crew* current_ = nullptr;

  const Control* control_;
  int workers_;
  Crew* outer_ = nullptr;
  std::optional<Team> team_;
};

}  // namespace edgehedge::trees

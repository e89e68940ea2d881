// Working memory that outlives one call, since allocating it afresh costs as much as a small round.
#pragma once

#include <exception>
#include <memory>
#include <mutex>
#include <vector>

namespace edgehedge {

template <class Scratch>
class ScratchPool {
 public:
  // Goes back to the pool at the end of its scope, unless an exception may have left it untidy.
  class Loan {
   public:
    explicit Loan(const ScratchPool& pool) : pool_(pool) {
      const std::lock_guard lock(pool.mutex_);
      if (pool.idle_.empty()) pool.idle_.push_back(std::make_shared<Scratch>());
      scratch_ = std::move(pool.idle_.back());
      pool.idle_.pop_back();
    }
    Loan(const Loan&) = delete;
    ~Loan() {
      if (std::uncaught_exceptions() > 0) return;
      const std::lock_guard lock(pool_.mutex_);
      pool_.idle_.push_back(std::move(scratch_));
    }
    Scratch& operator*() const { return *scratch_; }

   private:
    const ScratchPool& pool_;
    std::shared_ptr<Scratch> scratch_;
  };

 private:
  mutable std::mutex mutex_;
  mutable std::vector<std::shared_ptr<Scratch>> idle_;
};

}  // namespace edgehedge

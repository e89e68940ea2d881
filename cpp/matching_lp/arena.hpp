// Memory that is handed out in order, so that what is read in order lies in order.
#pragma once

#include <cstddef>
#include <memory>
#include <utility>

namespace edgehedge {

class Arena {
 public:
  static constexpr size_t kLine = 64;

  // Takes everything back. At most `bytes` may be taken until the next call.
  void reset(size_t bytes) {
    if (bytes > size_) {
      lines_.reset();
      size_ = kRoomToGrow * bytes;
      lines_.reset(new Line[size_ / kLine + 1]);
    }
    next_ = reinterpret_cast<std::byte*>(lines_.get());
  }

  // Uninitialised. The array must fill whole cache lines.
  template <class T>
  T* take(size_t count) {
    return reinterpret_cast<T*>(std::exchange(next_, next_ + count * sizeof(T)));
  }

 private:
  static constexpr size_t kRoomToGrow = 2;  // fresh memory is dear, and untouched memory is free

  struct alignas(kLine) Line {
    std::byte bytes[kLine];
  };

  std::unique_ptr<Line[]> lines_;
  std::byte* next_ = nullptr;
  size_t size_ = 0;
};

}  // namespace edgehedge

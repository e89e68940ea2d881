// A vector with whole pages to itself. A wide load across two cache lines costs double, and within
// a page the processor fetches ahead, and so takes lines from the thread that is writing to them.
#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace edgehedge {

template <class T>
struct PageAllocator {
  using value_type = T;
  static constexpr size_t kPage = 4096;

  PageAllocator() = default;
  template <class Other>
  PageAllocator(const PageAllocator<Other>&) {}

  T* allocate(size_t count) {
    const size_t pages = (count * sizeof(T) + kPage - 1) / kPage;
    return static_cast<T*>(::operator new(pages * kPage, std::align_val_t{kPage}));
  }
  void deallocate(T* memory, size_t) { ::operator delete(memory, std::align_val_t{kPage}); }
  bool operator==(const PageAllocator&) const { return true; }
};

template <class T>
using Aligned = std::vector<T, PageAllocator<T>>;

}  // namespace edgehedge

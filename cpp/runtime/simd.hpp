// EDGEHEDGE_VECTORISED compiles a function once per instruction set; the loader picks one.
// Such a function must not throw. Elsewhere, as on ARM, the baseline vector unit is used.
#pragma once

#include <cstdlib>  // defines __GLIBC__

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define EDGEHEDGE_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define EDGEHEDGE_VECTORISED
#endif

// A helper of such a function has to be inlined, to be compiled for the same instruction set.
#if defined(__GNUC__)
#define EDGEHEDGE_INLINE inline __attribute__((always_inline))
#else
#define EDGEHEDGE_INLINE inline
#endif

// Without the empty statement, GCC deletes a loop that only prefetches.
#if defined(__GNUC__)
#define EDGEHEDGE_PREFETCH(address) \
  (__builtin_prefetch(address), __extension__({ asm volatile(""); }))
#else
#define EDGEHEDGE_PREFETCH(address) void(address)
#endif

namespace edgehedge {

// A short array ends before the processor learns to fetch it ahead.
template <class T>
inline void prefetch(const T* begin, const T* end) {
  const char* const last = reinterpret_cast<const char*>(end);
  for (auto* line = reinterpret_cast<const char*>(begin); line < last; line += 64) {
    EDGEHEDGE_PREFETCH(line);
  }
}

}  // namespace edgehedge

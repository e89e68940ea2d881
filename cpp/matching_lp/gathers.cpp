#include "matching_lp/gathers.hpp"

#include <bit>

#include "runtime/simd.hpp"

#if defined(__x86_64__) && defined(__GNUC__)
#include <cpuid.h>
#include <immintrin.h>
#define EDGEHEDGE_GATHERING __attribute__((target("avx512f")))
#endif

namespace edgehedge {
namespace {

#ifdef EDGEHEDGE_GATHERING

// Half-precision AVX-512 marks the processors from Sapphire Rapids on. On earlier ones, the
// microcode against "Gather Data Sampling" makes a gather slower than single loads.
const bool kGathersQuickly = [] {
  unsigned a = 0, b = 0, c = 0, d = 0;
  __builtin_cpu_init();
  return __builtin_cpu_supports("avx512f") && __get_cpuid_count(7, 0, &a, &b, &c, &d) &&
         d >> 23 & 1;
}();

EDGEHEDGE_GATHERING EDGEHEDGE_INLINE __m512 gathered(const float* table, const int* places) {
  return _mm512_mask_i32gather_ps(_mm512_setzero_ps(), 0xffff, _mm512_load_si512(places), table, 4);
}

EDGEHEDGE_GATHERING EDGEHEDGE_INLINE __m512d gathered(const double* table, const int* places) {
  const __m256i loaded = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(places));
  return _mm512_mask_i32gather_pd(_mm512_setzero_pd(), 0xff, loaded, table, 8);
}

EDGEHEDGE_GATHERING void gather_charges(std::span<const Pack> packs, const float* price,
                                        float* charge) {
  for (const Pack& pack : packs) {
    _mm512_storeu_ps(charge, gathered(price, pack.tail) + gathered(price, pack.head));
    charge += kPack;
  }
}

EDGEHEDGE_GATHERING int gather_gaining(std::span<const SleepingPack> packs, const float* price,
                                       float kept, int* found) {
  int count = 0, first = 0;
  for (const SleepingPack& pack : packs) {
    const __m512 charge = kept * (gathered(price, pack.tail) + gathered(price, pack.head));
    unsigned gains = _mm512_cmp_ps_mask(_mm512_load_ps(pack.ceiling), charge, _CMP_GT_OQ);
    for (; gains; gains &= gains - 1) found[count++] = first + std::countr_zero(gains);
    first += kPack;
  }
  return count;
}

// For a whole batch only.
EDGEHEDGE_GATHERING uint64_t gather_screen(const EdgeBatch& edges, double factor,
                                           const double* bar) {
  uint64_t passed = 0;
  __m512d tails = _mm512_set1_pd(bar[edges.tail[0]]);
  for (int i = 0; i < 64; i += 8) {
    if (!edges.is_star) tails = gathered(bar, edges.tail + i);
    const __m512d left = factor * _mm512_loadu_pd(edges.weight + i) - gathered(bar, edges.head + i);
    passed |= uint64_t{_mm512_cmp_pd_mask(left, tails, _CMP_GT_OQ)} << i;
  }
  return passed;
}

#endif

EDGEHEDGE_VECTORISED void load_charges(std::span<const Pack> packs, const float* __restrict price,
                                       float* __restrict charge) {
  for (const Pack& pack : packs) {
    for (int i = 0; i < kPack; ++i) charge[i] = price[pack.tail[i]] + price[pack.head[i]];
    charge += kPack;
  }
}

EDGEHEDGE_VECTORISED uint64_t load_screen(const EdgeBatch& edges, double factor,
                                          const double* bar) {
  const int *tail = edges.tail, *head = edges.head;
  const double* weight = edges.weight;
  const int64_t count = edges.count;
  uint64_t passed = 0;
#pragma omp simd reduction(| : passed)
  for (int64_t i = 0; i < count; ++i) {
    passed |= uint64_t(factor * weight[i] - bar[head[i]] > bar[tail[i]]) << i;
  }
  return passed;
}

}  // namespace

void charge_ends(std::span<const Pack> packs, const float* price, float* charge) {
#ifdef EDGEHEDGE_GATHERING
  if (kGathersQuickly) return gather_charges(packs, price, charge);
#endif
  load_charges(packs, price, charge);
}

int find_gaining(std::span<const SleepingPack> packs, const float* price, float kept, int* found) {
#ifdef EDGEHEDGE_GATHERING
  if (kGathersQuickly) return gather_gaining(packs, price, kept, found);
#endif
  int count = 0, first = 0;
  for (const SleepingPack& pack : packs) {
    for (int i = 0; i < kPack; ++i) {
      const float charge = kept * (price[pack.tail[i]] + price[pack.head[i]]);
      if (pack.ceiling[i] > charge) found[count++] = first + i;
    }
    first += kPack;
  }
  return count;
}

uint64_t screen_edges(const EdgeBatch& edges, double factor, const double* bar) {
#ifdef EDGEHEDGE_GATHERING
  if (kGathersQuickly && edges.count == 64) return gather_screen(edges, factor, bar);
#endif
  return load_screen(edges, factor, bar);
}

}  // namespace edgehedge

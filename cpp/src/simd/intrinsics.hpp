// Vectors of doubles for the instruction set being compiled. The only file with intrinsics.
//
// Everything under simd/ is compiled once an instruction set, into the namespace EXACTMC_ISA. These
// units must use no standard template and no inline function from outside that namespace: the
// linker keeps one copy of each, and an AVX2 copy would crash older processors.
//
// Contraction is off and fused operations are spelled out, so that a value does not depend on
// which unrolled copy of a loop computed it.
#pragma once

#include "exactmc/runtime.hpp"

#if defined(__AVX2__)
#pragma GCC diagnostic push
#ifndef __clang__  // GCC 12 warns of its own AVX-512 header.
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop
#elif defined(__SSE2__)
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define EXACTMC_INLINE inline __attribute__((always_inline))
#define EXACTMC_NO_INLINE __attribute__((noinline))
#define EXACTMC_UNROLL _Pragma("GCC unroll 16")

namespace exactmc::EXACTMC_ISA {

#if defined(__AVX512F__)
constexpr int lanes = 8;
#elif defined(__AVX2__)
constexpr int lanes = 4;
#else
constexpr int lanes = 2;
#endif

// AVX-512 has twice the registers of AVX2, so loops can keep larger blocks in them.
constexpr bool many_registers = lanes == 8;

// store_transposed takes this many vectors. Eight would leave narrow matrices to scalar code.
constexpr int transpose_width = lanes < 4 ? lanes : 4;

using Word = std::uint64_t;
typedef double Vec __attribute__((vector_size(8 * lanes)));
typedef Word Bits __attribute__((vector_size(8 * lanes)));
typedef Index Int64s __attribute__((vector_size(8 * lanes)));
typedef std::int32_t Int32s __attribute__((vector_size(4 * lanes)));
typedef std::uint32_t Halves __attribute__((vector_size(8 * lanes)));  // two to a lane

typedef double Unaligned __attribute__((vector_size(8 * lanes), aligned(8), may_alias));
EXACTMC_INLINE Vec load(const double* from) { return *reinterpret_cast<const Unaligned*>(from); }
EXACTMC_INLINE void store(double* to, Vec x) { *reinterpret_cast<Unaligned*>(to) = x; }

// Each instruction set defines the same operations. Those that their names do not explain:
//   load_first(count, from)           from[0], ..., from[count - 1] and zeros, for count <= lanes
//   store_first(count, to, x)         writes those entries; neither touches the memory after them
//   splat(x)                          x in every lane
//   mul_add(a, b, c)                  a b + c
//   neg_mul_add(a, b, c)              c - a b
//   at_most(x, limit)                 the lesser; if either is NaN, the second
//   at_least(x, limit)                the greater, likewise
//   whole_part(x)                     x rounded towards 0, for |x| < 2^31
//   mul_low(a, b)                     the 64-bit product of each lane's low 32 bits
//   lane_flags(where)                 a word whose bit i is set if a comparison holds in lane i
//   lane_index()                      0, 1, 2, ...
//   zip_low(a, b)                     a[0], b[0], a[2], b[2], ...
//   zip_high(a, b)                    a[1], b[1], a[3], b[3], ...
//   zip_index()                       which of a run of pairs (a, b) each lane must hold, for
//                                     zip_low and then zip_high to give the pairs in order
//   last_lane(x)                      the last entry of x in every lane
//   running_sum(x)                    x[0], x[0] + x[1], x[0] + x[1] + x[2], ...
//   shift_in(fill, x)                 fill[0], x[0], x[1], ...
//   transpose(v)                      v[0], ..., v[lanes - 1] as a square matrix, in place
//   store_transposed(v, out, stride)  out[i][j] = v[j][i] for j < transpose_width; it overwrites v

#if defined(__AVX512F__)

EXACTMC_INLINE __mmask8 mask_of_first(Index count) { return __mmask8((1 << count) - 1); }
EXACTMC_INLINE Vec load_first(Index count, const double* from) {
  return _mm512_maskz_loadu_pd(mask_of_first(count), from);
}
EXACTMC_INLINE void store_first(Index count, double* to, Vec x) {
  _mm512_mask_storeu_pd(to, mask_of_first(count), x);
}
EXACTMC_INLINE Vec splat(double x) { return _mm512_set1_pd(x); }
EXACTMC_INLINE Vec sqrt(Vec x) { return _mm512_sqrt_pd(x); }
EXACTMC_INLINE Vec at_most(Vec x, Vec limit) { return _mm512_min_pd(x, limit); }
EXACTMC_INLINE Vec at_least(Vec x, Vec limit) { return _mm512_max_pd(x, limit); }
EXACTMC_INLINE Vec whole_part(Vec x) { return _mm512_roundscale_pd(x, _MM_FROUND_TRUNC); }
EXACTMC_INLINE Vec mul_add(Vec a, Vec b, Vec c) { return _mm512_fmadd_pd(a, b, c); }
EXACTMC_INLINE Vec neg_mul_add(Vec a, Vec b, Vec c) { return _mm512_fnmadd_pd(a, b, c); }
EXACTMC_INLINE Bits mul_low(Bits a, Bits b) {
  return Bits(_mm512_mul_epu32(__m512i(a), __m512i(b)));
}
template <class Mask>
EXACTMC_INLINE Word lane_flags(Mask where) {
  return _mm512_movepi64_mask(__m512i(where));
}
EXACTMC_INLINE Bits lane_index() { return Bits{0, 1, 2, 3, 4, 5, 6, 7}; }
EXACTMC_INLINE Bits zip_index() { return Bits{0, 4, 1, 5, 2, 6, 3, 7}; }
EXACTMC_INLINE Vec zip_low(Vec a, Vec b) { return _mm512_unpacklo_pd(a, b); }
EXACTMC_INLINE Vec zip_high(Vec a, Vec b) { return _mm512_unpackhi_pd(a, b); }
// The indices 0 to 7 stand for the lanes of a, and 8 to 15 for those of b.
EXACTMC_INLINE Vec pick(Vec a, Vec b, Bits index) {
  return _mm512_permutex2var_pd(a, __m512i(index), b);
}
EXACTMC_INLINE Vec last_lane(Vec x) { return pick(x, x, Bits{} + 7); }
EXACTMC_INLINE double sum(Vec x) { return _mm512_reduce_add_pd(x); }
EXACTMC_INLINE Vec shift_in(Vec fill, Vec x) { return pick(x, fill, Bits{8, 0, 1, 2, 3, 4, 5, 6}); }
EXACTMC_INLINE Vec running_sum(Vec x) {
  x += zip_low(Vec{}, x);                             // within each two lanes
  x += pick(x, Vec{}, Bits{8, 8, 1, 1, 8, 8, 5, 5});  // within each four
  return x + pick(x, Vec{}, Bits{8, 8, 8, 8, 3, 3, 3, 3});
}
// Transposes the two 4 x 4 matrices in the low and the high halves of v[0], ..., v[3].
EXACTMC_INLINE void transpose_halves(Vec* v) {
  const Vec even_01 = zip_low(v[0], v[1]);
  const Vec odd_01 = zip_high(v[0], v[1]);
  const Vec even_23 = zip_low(v[2], v[3]);
  const Vec odd_23 = zip_high(v[2], v[3]);
  const Bits first_pairs{0, 1, 8, 9, 4, 5, 12, 13};
  const Bits second_pairs = first_pairs + 2;
  v[0] = pick(even_01, even_23, first_pairs);
  v[1] = pick(odd_01, odd_23, first_pairs);
  v[2] = pick(even_01, even_23, second_pairs);
  v[3] = pick(odd_01, odd_23, second_pairs);
}
EXACTMC_INLINE void transpose(Vec* v) {
  transpose_halves(v);
  transpose_halves(v + 4);
  for (int i = 0; i < 4; ++i) {
    const Vec low_halves = _mm512_shuffle_f64x2(v[i], v[i + 4], _MM_SHUFFLE(1, 0, 1, 0));
    const Vec high_halves = _mm512_shuffle_f64x2(v[i], v[i + 4], _MM_SHUFFLE(3, 2, 3, 2));
    v[i + 4] = high_halves;
    v[i] = low_halves;
  }
}
EXACTMC_INLINE void store_transposed(Vec* v, double* out, Index stride) {
  transpose_halves(v);
  for (int i = 0; i < 4; ++i) {
    _mm256_storeu_pd(out + i * stride, _mm512_castpd512_pd256(v[i]));
    _mm256_storeu_pd(out + (i + 4) * stride, _mm512_extractf64x4_pd(v[i], 1));
  }
}

#elif defined(__AVX2__)

EXACTMC_INLINE Vec load_first(Index count, const double* from) {
  if (__builtin_constant_p(count) && count == lanes) return load(from);
  return _mm256_maskload_pd(from, __m256i(Int64s{0, 1, 2, 3} < count));
}
EXACTMC_INLINE void store_first(Index count, double* to, Vec x) {
  if (count == lanes) return store(to, x);
  for (int i = 0; i < lanes - 1; ++i)  // not a masked store, which AMD does in microcode
    if (i < count) to[i] = x[i];
}
EXACTMC_INLINE Vec splat(double x) { return _mm256_set1_pd(x); }
EXACTMC_INLINE Vec sqrt(Vec x) { return _mm256_sqrt_pd(x); }
EXACTMC_INLINE Vec at_most(Vec x, Vec limit) { return _mm256_min_pd(x, limit); }
EXACTMC_INLINE Vec at_least(Vec x, Vec limit) { return _mm256_max_pd(x, limit); }
EXACTMC_INLINE Vec whole_part(Vec x) { return _mm256_round_pd(x, _MM_FROUND_TRUNC); }
EXACTMC_INLINE Vec mul_add(Vec a, Vec b, Vec c) { return _mm256_fmadd_pd(a, b, c); }
EXACTMC_INLINE Vec neg_mul_add(Vec a, Vec b, Vec c) { return _mm256_fnmadd_pd(a, b, c); }
EXACTMC_INLINE Bits mul_low(Bits a, Bits b) {
  return Bits(_mm256_mul_epu32(__m256i(a), __m256i(b)));
}
template <class Mask>
EXACTMC_INLINE Word lane_flags(Mask where) {
  return Word(_mm256_movemask_pd(Vec(where)));
}
EXACTMC_INLINE Bits lane_index() { return Bits{0, 1, 2, 3}; }
EXACTMC_INLINE Bits zip_index() { return Bits{0, 2, 1, 3}; }
EXACTMC_INLINE Vec zip_low(Vec a, Vec b) { return _mm256_unpacklo_pd(a, b); }
EXACTMC_INLINE Vec zip_high(Vec a, Vec b) { return _mm256_unpackhi_pd(a, b); }
EXACTMC_INLINE Vec last_lane(Vec x) { return _mm256_permute4x64_pd(x, _MM_SHUFFLE(3, 3, 3, 3)); }
EXACTMC_INLINE double sum(Vec x) {
  const __m128d sum_of_halves = _mm256_castpd256_pd128(x) + _mm256_extractf128_pd(x, 1);
  return sum_of_halves[0] + sum_of_halves[1];
}
EXACTMC_INLINE Vec running_sum(Vec x) {
  constexpr int zeros_then_low_half = 0x08;
  x += zip_low(Vec{}, x);  // within each two lanes
  const Vec pair_sums = zip_high(x, x);
  return x + Vec(_mm256_permute2f128_pd(pair_sums, pair_sums, zeros_then_low_half));
}
EXACTMC_INLINE Vec shift_in(Vec fill, Vec x) {
  constexpr int only_first_lane = 0b0001;
  const Vec moved_up = _mm256_permute4x64_pd(x, _MM_SHUFFLE(2, 1, 0, 0));
  return _mm256_blend_pd(moved_up, fill, only_first_lane);
}
EXACTMC_INLINE void transpose(Vec* v) {
  constexpr int both_high_halves = 0x31;
  const Vec even_01 = zip_low(v[0], v[1]);
  const Vec odd_01 = zip_high(v[0], v[1]);
  const Vec even_23 = zip_low(v[2], v[3]);
  const Vec odd_23 = zip_high(v[2], v[3]);
  v[0] = _mm256_insertf128_pd(even_01, _mm256_castpd256_pd128(even_23), 1);
  v[1] = _mm256_insertf128_pd(odd_01, _mm256_castpd256_pd128(odd_23), 1);
  v[2] = _mm256_permute2f128_pd(even_01, even_23, both_high_halves);
  v[3] = _mm256_permute2f128_pd(odd_01, odd_23, both_high_halves);
}

// Only AVX2 has these, for Philox:
//   low_halves(a, b)        the low 32 bits of a[0], a[1], b[0], b[1], a[2], a[3], b[2], b[3]
//   high_halves(a, b)       their high 32 bits
//   join_first(low, high)   a again, from those two
//   join_second(low, high)  b again
//   swap_middles(x)         the 32-bit halves of x in the order 0, 2, 1, 3, 4, 6, 5, 7
#define EXACTMC_SHUFFLES_HALVES
EXACTMC_INLINE Bits low_halves(Bits a, Bits b) {
  return Bits(_mm256_shuffle_ps(__m256(a), __m256(b), _MM_SHUFFLE(2, 0, 2, 0)));
}
EXACTMC_INLINE Bits high_halves(Bits a, Bits b) {
  return Bits(_mm256_shuffle_ps(__m256(a), __m256(b), _MM_SHUFFLE(3, 1, 3, 1)));
}
EXACTMC_INLINE Bits join_first(Bits low, Bits high) {
  return Bits(_mm256_unpacklo_epi32(__m256i(low), __m256i(high)));
}
EXACTMC_INLINE Bits join_second(Bits low, Bits high) {
  return Bits(_mm256_unpackhi_epi32(__m256i(low), __m256i(high)));
}
EXACTMC_INLINE Bits swap_middles(Bits x) {
  return Bits(_mm256_shuffle_epi32(__m256i(x), _MM_SHUFFLE(3, 1, 2, 0)));
}

#else

EXACTMC_INLINE Vec load_first(Index count, const double* from) {
  return Vec{count > 0 ? from[0] : 0, count > 1 ? from[1] : 0};
}
EXACTMC_INLINE void store_first(Index count, double* to, Vec x) {
  if (count == lanes) store(to, x);
  if (count == 1) to[0] = x[0];
}
EXACTMC_INLINE Vec splat(double x) { return Vec{x, x}; }
EXACTMC_INLINE Vec at_most(Vec x, Vec limit) { return x < limit ? x : limit; }
EXACTMC_INLINE Vec at_least(Vec x, Vec limit) { return x > limit ? x : limit; }
EXACTMC_INLINE Vec whole_part(Vec x) {
  return __builtin_convertvector(__builtin_convertvector(x, Int32s), Vec);
}
#if defined(__aarch64__)
EXACTMC_INLINE Vec sqrt(Vec x) { return Vec(vsqrtq_f64(float64x2_t(x))); }
EXACTMC_INLINE Vec mul_add(Vec a, Vec b, Vec c) {
  return Vec(vfmaq_f64(float64x2_t(c), float64x2_t(a), float64x2_t(b)));
}
EXACTMC_INLINE Vec neg_mul_add(Vec a, Vec b, Vec c) { return mul_add(-a, b, c); }
EXACTMC_INLINE Bits mul_low(Bits a, Bits b) {
  return Bits(vmull_u32(vmovn_u64(uint64x2_t(a)), vmovn_u64(uint64x2_t(b))));
}
#else
EXACTMC_INLINE Vec mul_add(Vec a, Vec b, Vec c) { return a * b + c; }
EXACTMC_INLINE Vec neg_mul_add(Vec a, Vec b, Vec c) { return c - a * b; }
#if defined(__SSE2__)
EXACTMC_INLINE Vec sqrt(Vec x) { return _mm_sqrt_pd(x); }
EXACTMC_INLINE Bits mul_low(Bits a, Bits b) { return Bits(_mm_mul_epu32(__m128i(a), __m128i(b))); }
#else
EXACTMC_INLINE Vec sqrt(Vec x) { return Vec{__builtin_sqrt(x[0]), __builtin_sqrt(x[1])}; }
EXACTMC_INLINE Bits mul_low(Bits a, Bits b) { return (a & 0xffffffff) * (b & 0xffffffff); }
#endif
#endif
template <class Mask>
EXACTMC_INLINE Word lane_flags(Mask where) {
  return Word((where[0] & 1) | (where[1] & 2));
}
EXACTMC_INLINE Bits lane_index() { return Bits{0, 1}; }
EXACTMC_INLINE Bits zip_index() { return Bits{0, 1}; }
EXACTMC_INLINE Vec zip_low(Vec a, Vec b) { return Vec{a[0], b[0]}; }
EXACTMC_INLINE Vec zip_high(Vec a, Vec b) { return Vec{a[1], b[1]}; }
EXACTMC_INLINE Vec last_lane(Vec x) { return splat(x[1]); }
EXACTMC_INLINE double sum(Vec x) { return x[0] + x[1]; }
EXACTMC_INLINE Vec running_sum(Vec x) { return x + Vec{0, x[0]}; }
EXACTMC_INLINE Vec shift_in(Vec fill, Vec x) { return Vec{fill[0], x[0]}; }
EXACTMC_INLINE void transpose(Vec* v) {
  const Vec low = zip_low(v[0], v[1]);
  v[1] = zip_high(v[0], v[1]);
  v[0] = low;
}

#endif

#if !defined(__AVX512F__)
EXACTMC_INLINE void store_transposed(Vec* v, double* out, Index stride) {
  transpose(v);
  for (int i = 0; i < lanes; ++i) store(out + i * stride, v[i]);
}
#endif

// Move the first Count lanes, for a Count of 2, 4 or `lanes`, with one access of just that size.
// load_low gives zeros in the other lanes.
template <int Count>
EXACTMC_INLINE Vec load_low(const double* from) {
#if defined(__AVX512F__)
  if constexpr (Count == 2) return _mm512_zextpd128_pd512(_mm_loadu_pd(from));
  if constexpr (Count == 4) return _mm512_zextpd256_pd512(_mm256_loadu_pd(from));
#elif defined(__AVX2__)
  if constexpr (Count == 2) return _mm256_zextpd128_pd256(_mm_loadu_pd(from));
#endif
  return load(from);
}
template <int Count>
EXACTMC_INLINE void store_low(double* to, Vec x) {
#if defined(__AVX512F__)
  if constexpr (Count == 2) return _mm_storeu_pd(to, _mm512_castpd512_pd128(x));
  if constexpr (Count == 4) return _mm256_storeu_pd(to, _mm512_castpd512_pd256(x));
#elif defined(__AVX2__)
  if constexpr (Count == 2) return _mm_storeu_pd(to, _mm256_castpd256_pd128(x));
#endif
  store(to, x);
}

// Makes the compiler compute x here. Left alone, GCC pulls interleaved chains of operations apart,
// and they are too long for the processor to overlap by itself.
template <class Vector>
EXACTMC_INLINE Vector pinned(Vector x) {
#if defined(__SSE2__)
  asm volatile("" : "+v"(x));
#elif defined(__aarch64__)
  asm volatile("" : "+w"(x));
#endif
  return x;
}

// a ^ b ^ c, where c is the last to be ready.
EXACTMC_INLINE Bits xor_three(Bits a, Bits b, Bits c) {
#if defined(__AVX512F__)
  constexpr int truth_table_of_xor = 0x96;
  return Bits(_mm512_ternarylogic_epi64(__m512i(a), __m512i(b), __m512i(c), truth_table_of_xor));
#else
  return pinned(a ^ b) ^ c;
#endif
}

}  // namespace exactmc::EXACTMC_ISA

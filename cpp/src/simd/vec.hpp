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
#include <immintrin.h>
#elif defined(__SSE2__)
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define EXACTMC_INLINE inline __attribute__((always_inline))
#define EXACTMC_UNROLL _Pragma("GCC unroll 16")

namespace exactmc::EXACTMC_ISA {

#if defined(__AVX2__)
constexpr int lanes = 4;
#else
constexpr int lanes = 2;
#endif

using Word = std::uint64_t;
typedef double Vec __attribute__((vector_size(8 * lanes)));
typedef Word Bits __attribute__((vector_size(8 * lanes)));
typedef std::int32_t Whole __attribute__((vector_size(4 * lanes)));

#if defined(__AVX2__)

EXACTMC_INLINE Vec splat(double x) { return _mm256_set1_pd(x); }
EXACTMC_INLINE Vec sqrt(Vec x) { return _mm256_sqrt_pd(x); }
EXACTMC_INLINE Vec mul_add(Vec a, Vec b, Vec c) { return _mm256_fmadd_pd(a, b, c); }
EXACTMC_INLINE Vec neg_mul_add(Vec a, Vec b, Vec c) { return _mm256_fnmadd_pd(a, b, c); }
EXACTMC_INLINE Bits mul_low(Bits a, Bits b) {
  return Bits(_mm256_mul_epu32(__m256i(a), __m256i(b)));
}
template <class Mask>
EXACTMC_INLINE bool any(Mask where) {
  return _mm256_movemask_pd(Vec(where));
}
EXACTMC_INLINE Bits lane_index() { return Bits{0, 1, 2, 3}; }
EXACTMC_INLINE Bits zip_index() { return Bits{0, 2, 1, 3}; }
EXACTMC_INLINE Vec zip_low(Vec a, Vec b) { return _mm256_unpacklo_pd(a, b); }
EXACTMC_INLINE Vec zip_high(Vec a, Vec b) { return _mm256_unpackhi_pd(a, b); }
EXACTMC_INLINE Vec last_lane(Vec x) { return _mm256_permute4x64_pd(x, 0xff); }
EXACTMC_INLINE double sum(Vec x) {
  const __m128d half = _mm256_castpd256_pd128(x) + _mm256_extractf128_pd(x, 1);
  return half[0] + half[1];
}
EXACTMC_INLINE Vec running_sum(Vec x) {
  x += zip_low(Vec{}, x);
  const Vec pairs = zip_high(x, x);
  return x + Vec(_mm256_permute2f128_pd(pairs, pairs, 0x08));
}
EXACTMC_INLINE Vec shift_in(Vec fill, Vec x) {
  return _mm256_blend_pd(_mm256_permute4x64_pd(x, 0x90), fill, 1);
}
EXACTMC_INLINE void transpose(Vec* v) {
  const Vec a = zip_low(v[0], v[1]), b = zip_high(v[0], v[1]);
  const Vec c = zip_low(v[2], v[3]), d = zip_high(v[2], v[3]);
  v[0] = _mm256_insertf128_pd(a, _mm256_castpd256_pd128(c), 1);
  v[1] = _mm256_insertf128_pd(b, _mm256_castpd256_pd128(d), 1);
  v[2] = _mm256_permute2f128_pd(a, c, 0x31);
  v[3] = _mm256_permute2f128_pd(b, d, 0x31);
}

#else

EXACTMC_INLINE Vec splat(double x) { return Vec{x, x}; }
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
EXACTMC_INLINE bool any(Mask where) {
  return where[0] | where[1];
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

// The operations above that their names do not explain:
//   neg_mul_add(a, b, c)  c - a b
//   mul_low(a, b)         the 64-bit product of each lane's low 32 bits
//   zip_index()           the order of lanes for which zip_low, zip_high give a0 b0 a1 b1 ...
//   shift_in(fill, x)     fill[0], x[0], x[1], ...
//   transpose(v)          v[0], ..., v[lanes - 1] as a square matrix, in place

typedef double Unaligned __attribute__((vector_size(8 * lanes), aligned(8), may_alias));
EXACTMC_INLINE Vec load(const double* from) { return *reinterpret_cast<const Unaligned*>(from); }
EXACTMC_INLINE void store(double* to, Vec x) { *reinterpret_cast<Unaligned*>(to) = x; }

// Asks for base[offset] in the second cache. It may lie outside the array.
EXACTMC_INLINE void prefetch(const double* base, Index offset) {
  const auto address = reinterpret_cast<std::uintptr_t>(base) + std::uintptr_t(offset) * 8;
  __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 2);
}

// Asks for memory that is soon to be written, a little at each step of other work. Stores that
// miss the cache would otherwise all wait at once.
class Warmer {
 public:
  Warmer(const double* memory, Index count, Index steps)
      : memory_(memory), share_(count / (steps + 1) + 1) {}
  EXACTMC_INLINE void step() {
    for (due_ += share_; done_ < due_; done_ += 8) prefetch(memory_, done_);
  }

 private:
  const double* memory_;
  Index share_, due_ = 0, done_ = 0;
};

EXACTMC_INLINE Bits splat_bits(Word x) { return Bits{} + x; }
constexpr Word sign_bit = Word(1) << 63;
EXACTMC_INLINE Vec abs(Vec x) { return Vec(Bits(x) & ~sign_bit); }
EXACTMC_INLINE Vec sign(Vec x) { return Vec((Bits(x) & sign_bit) | Bits(splat(1))); }

// a in the lanes where a comparison holds, b in the others.
template <class Mask>
EXACTMC_INLINE Vec select(Mask where, Vec a, Vec b) {
  return Vec((Bits(where) & Bits(a)) | (~Bits(where) & Bits(b)));
}

// Written so that each is one instruction. If either is NaN, it gives the second.
EXACTMC_INLINE Vec at_most(Vec x, Vec limit) { return x < limit ? x : limit; }
EXACTMC_INLINE Vec at_least(Vec x, Vec limit) { return x > limit ? x : limit; }
EXACTMC_INLINE Vec clamp(Vec x, Vec low, Vec high) { return at_most(at_least(x, low), high); }

// x with zeros outside the lanes from, ..., to - 1.
EXACTMC_INLINE Vec lanes_between(Index from, Index to, Vec x) {
  typedef Index Signed __attribute__((vector_size(8 * lanes)));
  const auto index = Signed(lane_index());
  return select((index >= from) & (index < to), x, Vec{});
}
EXACTMC_INLINE Vec first_lanes(Index count, Vec x) { return lanes_between(0, count, x); }

// Makes the compiler compute x here. Left alone, GCC pulls interleaved chains of operations apart,
// and they are too long for the processor to overlap by itself.
template <class Vector>
EXACTMC_INLINE Vector pinned(Vector x) {
#if defined(__SSE2__)
  asm volatile("" : "+x"(x));
#elif defined(__aarch64__)
  asm volatile("" : "+w"(x));
#endif
  return x;
}

constexpr Index min(Index a, Index b) { return a < b ? a : b; }
constexpr Index max(Index a, Index b) { return a < b ? b : a; }

// Horner's rule. Coefficients run from the constant term up.
template <int N>
EXACTMC_INLINE Vec polynomial(Vec x, const double (&coefficients)[N]) {
  Vec y = splat(coefficients[N - 1]);
  EXACTMC_UNROLL
  for (int i = N - 2; i >= 0; --i) y = mul_add(y, x, splat(coefficients[i]));
  return y;
}

// Writes lane i of values[0], ..., values[length - 1] to out + i * stride, for i < count: from
// one matrix a lane to one matrix after another.
EXACTMC_INLINE void store_lanes(const Vec* values, Index length, Index count, double* out,
                                Index stride) {
  if (count < lanes || length < lanes) {
    for (Index i = 0; i < min(count, lanes); ++i)
      for (Index j = 0; j < length; ++j) out[i * stride + j] = values[j][i];
    return;
  }
  for (Index next = 0; next < length; next += lanes) {
    const Index j = min(next, length - lanes);  // the last block overlaps the one before
    Vec block[lanes];
    for (int i = 0; i < lanes; ++i) block[i] = values[j + i];
    transpose(block);
    for (int i = 0; i < lanes; ++i) store(out + i * stride + j, block[i]);
  }
}

}  // namespace exactmc::EXACTMC_ISA

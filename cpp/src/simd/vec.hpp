// Operations on vectors that are written the same way for every instruction set.
#pragma once

#include "runtime/cache.hpp"
#include "simd/intrinsics.hpp"

namespace exactmc::EXACTMC_ISA {

// Asks for base[offset] in the second cache. It may lie outside the array.
EXACTMC_INLINE void prefetch(const double* base, Index offset) {
  const auto location =
      reinterpret_cast<std::uintptr_t>(base) + std::uintptr_t(offset) * sizeof(double);
  __builtin_prefetch(reinterpret_cast<const void*>(location), /*rw=*/0, /*locality=*/2);
}

// Asks for memory that is soon to be written, a little at each step of other work. Stores that
// miss the cache would otherwise all wait at once.
class Warmer {
 public:
  Warmer(const double* memory, Index count, Index steps)
      : memory_(memory), entries_per_step_(count / (steps + 1) + 1) {}
  EXACTMC_INLINE void step() {
    for (Index i = 0; i < entries_per_step_; i += cache_line_in_doubles)
      prefetch(memory_, entries_fetched_ + i);
    entries_fetched_ += entries_per_step_;
  }

 private:
  const double* memory_;
  Index entries_per_step_;
  Index entries_fetched_ = 0;
};

EXACTMC_INLINE Bits splat_bits(Word x) { return Bits{} + x; }
EXACTMC_INLINE Bits load_bits(const Word* from) {
  Bits bits;
  __builtin_memcpy(&bits, from, sizeof bits);
  return bits;
}
constexpr Word sign_bit = Word(1) << 63;
EXACTMC_INLINE Vec abs(Vec x) { return Vec(Bits(x) & ~sign_bit); }
// 1 with the sign of x, so never 0.
EXACTMC_INLINE Vec sign(Vec x) { return Vec((Bits(x) & sign_bit) | Bits(splat(1))); }

// Whether a comparison holds in some lane.
template <class Mask>
EXACTMC_INLINE bool any(Mask where) {
  return lane_flags(where) != 0;
}

// a in the lanes where a comparison holds, b in the others.
template <class Mask>
EXACTMC_INLINE Vec select(Mask where, Vec a, Vec b) {
  return Vec((Bits(where) & Bits(a)) | (~Bits(where) & Bits(b)));
}

EXACTMC_INLINE Vec clamp(Vec x, Vec low, Vec high) { return at_most(at_least(x, low), high); }

// x with zeros outside the lanes from, ..., to - 1.
EXACTMC_INLINE Vec lanes_between(Index from, Index to, Vec x) {
  const auto index = Int64s(lane_index());
  return select((index >= from) & (index < to), x, Vec{});
}
EXACTMC_INLINE Vec first_lanes(Index count, Vec x) { return lanes_between(0, count, x); }

constexpr Index min(Index a, Index b) { return a < b ? a : b; }
constexpr Index max(Index a, Index b) { return a < b ? b : a; }

// Replaces x[0], ..., x[count - 1] by change(vector, index of its first entry), and touches nothing
// beyond them.
template <class Change>
EXACTMC_INLINE void update(double* x, Index count, Change change) {
  Index i = 0;
  for (; i + lanes <= count; i += lanes) store(x + i, change(load(x + i), i));
  if (i < count) {
    const Vec changed = change(load_first(count - i, x + i), i);
    store_first(count - i, x + i, changed);
  }
}

// Horner's rule. Coefficients run from the constant term up.
template <int N>
EXACTMC_INLINE Vec polynomial(Vec x, const double (&coefficients)[N]) {
  Vec y = splat(coefficients[N - 1]);
  EXACTMC_UNROLL
  for (int i = N - 2; i >= 0; --i) y = mul_add(y, x, splat(coefficients[i]));
  return y;
}

// Horner's rule for long polynomials. The even and the odd terms are two chains, which overlap.
template <int N>
EXACTMC_INLINE Vec polynomial_in_halves(Vec x, const double (&coefficients)[N]) {
  const Vec square = x * x;
  Vec halves[2];  // the term of degree i goes to halves[i % 2]
  halves[(N - 1) % 2] = splat(coefficients[N - 1]);
  halves[(N - 2) % 2] = splat(coefficients[N - 2]);
#pragma GCC unroll 32
  for (int i = N - 3; i >= 0; --i)
    halves[i % 2] = mul_add(halves[i % 2], square, splat(coefficients[i]));
  return mul_add(halves[1], x, halves[0]);
}

// Writes lane i of values[0], ..., values[length - 1] to out + i * stride, for i < count: from
// one matrix a lane to one matrix after another.
EXACTMC_INLINE void store_lanes(const Vec* values, Index length, Index count, double* out,
                                Index stride) {
  if (count < lanes || length < transpose_width) {
    for (Index i = 0; i < min(count, lanes); ++i)
      for (Index j = 0; j < length; ++j) out[i * stride + j] = values[j][i];
    return;
  }
  for (Index next = 0; next < length; next += transpose_width) {
    const Index j = min(next, length - transpose_width);  // the last block overlaps the one before
    Vec block[transpose_width];
    for (int i = 0; i < transpose_width; ++i) block[i] = values[j + i];
    store_transposed(block, out + j, stride);
  }
}

}  // namespace exactmc::EXACTMC_ISA

// Logarithms and exponentials. The polynomials are within two units in the last place.
#pragma once

#include "simd/vec.hpp"

namespace exactmc::EXACTMC_ISA {

// -2 log x, for positive normal x.
EXACTMC_INLINE Vec minus_two_log(Vec x) {
  // x = 2^e f with f in [sqrt(1/2), sqrt(2)), and log f = 2 atanh s for s = (f - 1) / (f + 1).
  constexpr double atanh_terms[] = {-4.000000000000001,  -1.3333333333310584, -0.8000000012348323,
                                    -0.5714283204221534, -0.4444686909503581, -0.3624386886243043,
                                    -0.33675319941360976};
  const Bits root_half = Bits(splat(0.7071067811865476));
  const Bits moved = Bits(x) + (Bits(splat(1)) - root_half);
  const Vec e = Vec(moved >> 52 | Bits(splat(0x1p52))) - (0x1p52 + 1023);
  const Vec f = Vec((moved & ((Word(1) << 52) - 1)) + root_half);
  const Vec s = (f - 1) / (f + 1);
  return mul_add(s, polynomial(s * s, atanh_terms), e * -1.3862943611198906);
}

EXACTMC_INLINE Vec log(Vec x) { return -0.5 * minus_two_log(x); }

// For |x| <= 708.
EXACTMC_INLINE Vec exp(Vec x) {
  constexpr double taylor[] = {1.0,
                               1.0,
                               1.0 / 2,
                               1.0 / 6,
                               1.0 / 24,
                               1.0 / 120,
                               1.0 / 720,
                               1.0 / 5040,
                               1.0 / 40320,
                               1.0 / 362880,
                               1.0 / 3628800,
                               1.0 / 39916800,
                               1.0 / 479001600,
                               1.0 / 6227020800};
  // x = k log 2 + r. Adding `round` leaves the integer k in the lowest bits.
  constexpr double round = 0x1.8p52, log2_high = 0x1.62e42feep-1, log2_low = 0x1.a39ef35793c76p-33;
  const Vec moved = mul_add(x, splat(1.4426950408889634), splat(round)), k = moved - round;
  const Vec r = neg_mul_add(k, splat(log2_low), neg_mul_add(k, splat(log2_high), x));
  return Vec(Bits(polynomial(r, taylor)) + (Bits(moved) << 52));
}

}  // namespace exactmc::EXACTMC_ISA

// Logarithms and exponentials. The polynomials are within two units in the last place.
#pragma once

#include "simd/vec.hpp"

namespace exactmc::EXACTMC_ISA {

// A double's lowest bits are its fraction. Above them is its exponent, plus a bias.
namespace binary64 {
constexpr int fraction_bits = 52;
constexpr Word fraction_mask = (Word(1) << fraction_bits) - 1;
constexpr int exponent_bias = 1023;
}  // namespace binary64

// x = 2^e f with f in [sqrt(1/2), sqrt(2)), and log f = 2 atanh s for s = (f - 1) / (f + 1).
struct LogParts {
  Vec e, s;
};

// For x that is positive and not subnormal.
EXACTMC_INLINE LogParts log_parts(Vec x) {
  const Bits sqrt_half = Bits(splat(0.7071067811865476));
  // This carries into the exponent just when the significand is at least sqrt(2).
  const Bits carried = Bits(x) + (Bits(splat(1)) - sqrt_half);
  const Bits biased_e = carried >> binary64::fraction_bits;
  // An integer that is put in the fraction of 2^52 is added to it, which spares a conversion.
  const Vec e = Vec(biased_e | Bits(splat(0x1p52))) - (0x1p52 + binary64::exponent_bias);
  const Vec f = Vec((carried & binary64::fraction_mask) + sqrt_half);
  return {e, (f - 1) / (f + 1)};
}

EXACTMC_INLINE Vec minus_two_log(const LogParts& x) {
  constexpr double atanh_terms[] = {-4.000000000000001,  -1.3333333333310584, -0.8000000012348323,
                                    -0.5714283204221534, -0.4444686909503581, -0.3624386886243043,
                                    -0.33675319941360976};
  constexpr double minus_two_log_2 = -1.3862943611198906;
  return mul_add(x.s, polynomial(x.s * x.s, atanh_terms), x.e * minus_two_log_2);
}

EXACTMC_INLINE Vec minus_two_log(Vec x) { return minus_two_log(log_parts(x)); }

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
  constexpr double inverse_log_2 = 1.4426950408889634;
  constexpr double log_2_high = 0x1.62e42feep-1;
  constexpr double log_2_low = 0x1.a39ef35793c76p-33;
  // Adding this rounds a number to an integer, and leaves that in the lowest bits of the sum.
  constexpr double rounder = 0x1.8p52;

  // x = k log 2 + r for an integer k, so exp x is exp r with k added to its exponent.
  const Vec k_plus_rounder = mul_add(x, splat(inverse_log_2), splat(rounder));
  const Vec k = k_plus_rounder - rounder;
  const Vec rough_r = neg_mul_add(k, splat(log_2_high), x);
  const Vec r = neg_mul_add(k, splat(log_2_low), rough_r);
  const Vec exp_r = polynomial(r, taylor);
  const Bits k_as_exponent = Bits(k_plus_rounder) << binary64::fraction_bits;
  return Vec(Bits(exp_r) + k_as_exponent);
}

}  // namespace exactmc::EXACTMC_ISA

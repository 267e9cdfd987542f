// The standard normal quantile, in the form that Giles (2011) gives the inverse error function:
// z = (2 u - 1) f(w) for w = -2 log(4 u (1 - u)). The polynomials are Chebyshev fits of f.
#pragma once

#include "simd/elementary.hpp"
#include "simd/tall/sources.hpp"

namespace exactmc::EXACTMC_ISA {

constexpr double quantile_body_limit = 12;  // of w. One uniform in 800 lies beyond it.

// f(w) up to that limit.
EXACTMC_INLINE Vec quantile_in_body(Vec w) {
  constexpr double terms[] = {
      2.2960351246249897,      0.17085849732673727,    -0.0020287371630692418,
      -0.00014781745119061271, 1.7241148154909585e-05, -5.619917915709742e-07,
      -3.862575420510796e-08,  4.9716832132151745e-09, -1.308629714062021e-10,
      -1.5101033035641177e-11, 1.5340880676932702e-12, -2.170697137318822e-14,
      -5.983082083046725e-15,  4.664075682667747e-16,  5.400331480897577e-19,
      -2.306980033435186e-18,  1.3660263887152701e-19, 3.658206775411434e-21,
      -8.730389646694692e-22,  2.1076351317785358e-23, 2.7077817527624408e-24,
      -1.1258729716051457e-25, -3.2152070269709512e-27};
  constexpr double centre = 6;
  return polynomial_in_halves(w - centre, terms);
}

// f(w) beyond that limit, in two pieces that are polynomials in sqrt(w).
EXACTMC_INLINE Vec quantile_in_tail(Vec w) {
  constexpr double inner_terms[] = {
      4.767717694288998,       1.0075940681645725,      0.002167223727801126,
      -0.0009579830013297062,  0.00034665227812514843,  -0.0001484466546132382,
      6.673865468623408e-05,   -2.53890105716762e-05,   6.715526530359038e-06,
      -6.008390857723101e-07,  -4.3962971154209975e-07, 2.556722467885417e-07,
      -6.352271378122337e-08,  1.6081981531156632e-09,  4.865557335169377e-09,
      -1.8868010998723504e-09, 2.92275814940033e-10,    3.652633784129289e-11,
      -3.499582948837604e-11,  9.735444974600436e-12,   -4.806302972197597e-13,
      -5.120906553161705e-13,  1.2367760795530951e-13,  -5.482052231058795e-15};
  constexpr double outer_terms[] = {
      11.327618018999674,      1.007484066310304,       -0.0003268353213833922,
      9.839224740758145e-06,   3.341724852682538e-07,   -1.093371500878398e-07,
      1.5057231802168178e-08,  -1.6955303285610962e-09, 1.7414570259956626e-10,
      -1.6949005539653747e-11, 1.5845009349992913e-12,  -1.4464884218028384e-13,
      1.4113637618668157e-14,  -1.2831503654342307e-15, -2.3180489823324847e-17,
      7.058252117787383e-18,   9.96437427383894e-18,    -1.2439353928413734e-18,
      -4.622706063638598e-19,  6.011839077716504e-20,   1.5248274462404635e-20,
      -2.0032548398339564e-21, -2.913663732873367e-22,  3.9091528615918615e-23,
      2.5338116442580205e-24,  -3.4959711093471987e-25};
  constexpr double inner_centre = 5;
  constexpr double inner_limit = 6.5;
  constexpr double outer_centre = 11.5;
  const Vec sqrt_w = sqrt(w);
  return select(sqrt_w < inner_limit, polynomial_in_halves(sqrt_w - inner_centre, inner_terms),
                polynomial_in_halves(sqrt_w - outer_centre, outer_terms));
}

// Writes the quantile of u[i] to z[i], for i < count <= tile_rows. Needs 1e-59 <= u[i] < 1. It
// reads whole vectors of u, which may be the same array as z.
inline void normal_quantiles(const double* u, Index count, double* z) {
  double logarithms[tile_rows];
  for (Index i = 0; i < count; i += lanes) {
    const Vec probability = load(u + i);
    store(logarithms + i, minus_two_log(4 * probability * (1 - probability)));
  }
  update(z, count, [&](Vec, Index i) {
    const Vec w = load(logarithms + i);
    const auto in_tail = w > quantile_body_limit;
    Vec f = quantile_in_body(w);
    if (__builtin_expect(any(in_tail), false)) f = select(in_tail, quantile_in_tail(w), f);
    return mul_add(load(u + i), splat(2), splat(-1)) * f;
  });
}

}  // namespace exactmc::EXACTMC_ISA

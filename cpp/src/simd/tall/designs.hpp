// The inner loops of Sobol points, of strata and of shuffles.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

constexpr Index sobol_digits = 40;  // binary ones, of a row's number

// One coordinate of scrambled Sobol points, as binary fractions.
struct SobolCoordinate {
  std::uint64_t shift;
  std::uint64_t directions[sobol_digits + 1];  // the last is for a step beyond the last row
};

// The exponential of a Chebyshev series in z / limit. A larger z counts as the limit.
struct ExpSeries {
  double limit;
  const double* coefficients;
  Index terms;  // at least 1
};

constexpr Index feistel_rounds = 6;

// A permutation of the numbers below high_count 2^low_digits. Neither part may reach 2^31.
struct Feistel {
  std::uint64_t low_digits, high_count;
  std::uint64_t keys[feistel_rounds];
};

// Each writes count <= tile_rows values.
struct DesignLoops {
  // The normal quantiles of the points from `first_row` on, in the order of the Gray code.
  void (*sobol_normals)(const SobolCoordinate&, Index first_row, Index count, double* out);
  // The normal quantiles of u, from 1e-59 up and below 1. It reads whole vectors.
  void (*normal_quantiles)(const double* u, Index count, double* out);
  void (*exp_series)(const ExpSeries&, const double* z, Index count, double* out);
  // Applies the permutation in place, and to whole vectors.
  void (*permute)(const Feistel&, Index count, std::uint64_t* numbers);
};

}  // namespace exactmc

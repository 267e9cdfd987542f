// The inner loops of the sinh-arcsinh bend of one column.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

// The bend that gives a column z its skewness: with a = asinh((z - centre) scale),
//     s = up exp(tail_weight (a - top)) - down exp(tail_weight (bottom - a)) - shift,
// which has mean 0, variance 1 and this skewness.
struct Bend {
  double centre, scale;
  double tail_weight;
  double top, bottom;  // 0 or, where the exponentials might overflow, the extreme values of a
  double up, down, shift;
  double skewness;
  double residual_variance;  // of s^2 after its regression on s, which leaves s^2 - skewness s
};

constexpr int bend_powers = 4;  // of each of the two exponentials
constexpr int power_sum_count = 2 * bend_powers;

struct BendLoops {
  // Adds the sums of powers 1 to 4 of the bend's rising exponential, and then of its falling one,
  // to sums[power_sum_count]. It reads whole vectors.
  void (*power_sums)(const Bend&, const double* z, Index count, double* sums);
  // Replaces z by s.
  void (*apply)(const Bend&, double* z, Index count);

  // For many trials on a column that is held, z first becomes the bend's a. The two that follow
  // are then as above, for a bend with no top or bottom.
  void (*take_asinh)(const Bend&, double* z, Index count);
  void (*power_sums_of_asinh)(const Bend&, const double* a, Index count, double* sums);
  void (*apply_to_asinh)(const Bend&, double* a, Index count);
};

}  // namespace exactmc

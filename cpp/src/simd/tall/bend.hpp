// The inner loops of the sinh-arcsinh bend of one column.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

// The bend that gives a column z its skewness: with a = asinh((z - centre) scale),
//     s = up exp(tail_weight (a - top)) - down exp(tail_weight (bottom - a)) - shift,
// which has mean 0, variance 1 and this skewness. `residual_variance` is the variance of s^2 -
// skewness s.
struct Bend {
  double centre, scale, tail_weight, top, bottom, up, down, shift, skewness, residual_variance;
};

constexpr double bend_exponent_floor = -170;

struct BendLoops {
  // Adds the sums of powers 1 to 4 of the bend's rising exponential, and then of its falling one,
  // to sums[8]. It reads whole vectors.
  void (*power_sums)(const Bend&, const double* z, Index count, double* sums);
  void (*apply)(const Bend&, double* z, Index count);

  // For many trials on a column that is held, z first becomes the bend's a. The two that follow
  // are then as above, for a bend with no top or bottom.
  void (*take_asinh)(const Bend&, double* z, Index count);
  void (*power_sums_of_asinh)(const Bend&, const double* a, Index count, double* sums);
  void (*apply_to_asinh)(const Bend&, double* a, Index count);
};

}  // namespace exactmc

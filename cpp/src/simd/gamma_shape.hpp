// The constants of a gamma law, which drivers work out for chi.hpp.
#pragma once

#include "exactmc/runtime.hpp"

namespace exactmc {

// A row's gamma variate, by Marsaglia and Tsang (2000). For a shape a < 1 they draw one of shape
// a + 1, and multiply it by a power of a uniform.
struct GammaShape {
  double d;      // the shape that is drawn, less 1/3
  double c;      // 1 / sqrt(9 d)
  double power;  // 1 / (2 a) for a < 1, or else 0
};

}  // namespace exactmc

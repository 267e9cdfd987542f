// The random numbers of NORTA's stratified sample.
#pragma once

#include "exactmc/runtime.hpp"

namespace exactmc {

// out[d][m]: where each value of a stratified sample lies within its stratum, from 0 to 1.
void stratum_uniforms(Key, Index d, Index m, double* out);

}  // namespace exactmc

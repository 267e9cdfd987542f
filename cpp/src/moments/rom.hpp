// The random permutation Q of equation (3), which ROM and HPSW share.
#pragma once

#include "tall/passes.hpp"

namespace exactmc {

constexpr double two_pi = 6.283185307179586;

// Shuffles the rows of each sample of x[batch.count][m][n], uniformly.
void shuffle_rows(Batch batch, Index m, Index n, double* x, const Context& context);

}  // namespace exactmc

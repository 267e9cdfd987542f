// Student t scenarios with an exact sample mean and covariance.
// All arrays are row-major and contiguous. Bad sizes throw std::invalid_argument.
#pragma once

#include "exactmc/normal.hpp"

namespace exactmc {

// Fills out[batch.count][m][n] with t rows of df degrees of freedom, whitened. The target is the
// sample's covariance, with divisor m - ddof, and not the law's shape matrix. Needs m > rank and a
// finite df > 2.
void exact_t(Batch batch, const Target& target, double df, Index m, int ddof, double* out,
             const Runtime& runtime = {});

}  // namespace exactmc

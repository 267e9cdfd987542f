// The sums behind the measures of skewness and kurtosis, on standardised rows.
#pragma once

#include "exactmc/runtime.hpp"

namespace exactmc {

// Two means over the rows y of y[m][n]. kollo[n] gets Kollo's skewness, the mean of (sum y)^2 y.
// Returns Mardia's kurtosis, the mean of |y|^4.
double row_moments(const double* y, Index m, Index n, double* kollo, const Runtime& runtime = {});

// out[count][n][n] gets the mean of y_i y_j y_k for first <= i < first + count and i <= j <= k. Its
// other entries become 0.
void third_moments(const double* y, Index m, Index n, Index first, Index count, double* out,
                   const Runtime& runtime = {});

}  // namespace exactmc

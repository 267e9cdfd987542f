// The start of a search for marginal moments.
#pragma once

#include "exactmc/runtime.hpp"

namespace exactmc {

// Standardises each column of x[m][n], and bends it roughly to its skewness[n] and raw kurtosis[n].
// A column whose kurtosis is NaN stays as it is.
void bend_marginals(const double* skewness, const double* kurtosis, Index m, Index n, double* x,
                    const Runtime& runtime);

}  // namespace exactmc

// Strata of a normal or Student t variable, one for each row of a sample.
#pragma once

#include "runtime/support.hpp"

namespace exactmc {

// The share row_shares[k] of the rows covers the lowest probabilities[k] of the law, with straight
// lines between these knots. Both rise from 0 to 1.
struct Crowding {
  const double *row_shares, *probabilities;
  Index knots;
};

// The m strata's probabilities, and the normal quantiles z at their middles, from the lowest up.
// With `t_ratio`, a value is z t_ratio(z) instead.
void strata(const Crowding& crowding, const ExpSeries* t_ratio, Index m, double* values,
            double* probabilities, const Runtime& runtime);

}  // namespace exactmc

// VaR and expected shortfall, by selection.
#pragma once

#include "runtime/support.hpp"

namespace exactmc {

// data[outer][scenarios][inner]: a series of profits for each outer and inner index.
struct Profits {
  const double* data;
  Index outer, scenarios, inner;
};

// Each scenario's mass is its probability or, if that is null, 1. For each series, this gives the
// least profit that has more than `allowed` of mass at or below it, in quantiles[outer][inner].
// Unless `shortfalls` is null, it gets the sum of mass * (quantile - profit) over the lower ones.
void lower_tails(const Profits& profits, const double* probabilities, double allowed,
                 double* quantiles, double* shortfalls, const Runtime& runtime);

}  // namespace exactmc

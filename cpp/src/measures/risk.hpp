// VaR and expected shortfall, by selection.
#pragma once

#include "runtime/support.hpp"

namespace exactmc {

// data[outer][scenarios][inner]: a series of profits for each outer and inner index.
struct Profits {
  const double* data;
  Index outer, scenarios, inner;
};

// The mass in a lower tail. Masses within `tie` of it count as equal to it.
struct Tail {
  double mass, tie;
};

// Each scenario's mass is its probability or, if that is null, 1. For each series, this gives the
// least profit that has more than the tail's mass at or below it, or else the largest, in
// quantiles[outer][inner]. Unless `means` is null, it likewise gets the mean profit in the tail.
void lower_tails(const Profits& profits, const double* probabilities, Tail tail, double* quantiles,
                 double* means, const Runtime& runtime);

}  // namespace exactmc

// VaR and expected shortfall, by selection.
#pragma once

#include "runtime/support.hpp"

namespace exactmc {

// data[outer][scenarios][inner]: a series of profits for each outer and inner index.
struct Profits {
  const double* data;
  Index outer, scenarios, inner;
};

// Each scenario's mass is its probability or, if `probabilities` is null, 1. For each series,
// quantiles[outer][inner] gets the least profit that has more than `tail_mass` at or below it, or
// else the largest. Masses within `mass_tolerance` of the tail's count as equal to it. Unless
// `means` is null, means[outer][inner] gets the mean profit in the tail.
void lower_tails(const Profits& profits, const double* probabilities, double tail_mass,
                 double mass_tolerance, double* quantiles, double* means, const Runtime& runtime);

}  // namespace exactmc

// The passes over all the profits that VaR and expected shortfall need.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

// Profits, each with a mass. Null stands for masses of 1.
struct Outcomes {
  const double* profits;
  const double* masses;
  Index count;
};

struct Outcome {
  double profit, mass;
};

struct Sieved {
  double mass_below, mass_kept;
  Index count_kept;
};

struct SumsBelow {
  double weighted_profit, weight;
};

struct RiskLoops {
  // Copies the outcomes from `low` to `high` that have any mass. `kept` needs a spare entry.
  Sieved (*sieve)(const Outcomes&, double low, double high, Outcome* kept);
  // Adds up the outcomes with profits below the limit. Each one's weight is its mass times `scale`.
  SumsBelow (*sum_below)(const Outcomes&, double limit, double scale);
};

}  // namespace exactmc

// The passes over all the profits that VaR and expected shortfall need.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

// Profits, each with a mass. Null stands for masses of 1.
struct Outcomes {
  const double *profits, *masses;
  Index count;
};

struct Outcome {
  double profit, mass;
};

struct Sieved {
  double mass_below, mass_kept;
  Index kept;
};

struct RiskLoops {
  // Copies the outcomes from `low` to `high` that have any mass. `kept` needs a spare entry.
  Sieved (*sieve)(const Outcomes&, double low, double high, Outcome* kept);
  // Over the profits below the limit, with each mass times `scale`: the sums of mass * profit, and
  // of mass.
  Outcome (*sum_below)(const Outcomes&, double limit, double scale);
};

}  // namespace exactmc

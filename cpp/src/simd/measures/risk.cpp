// The passes over all the profits that VaR and expected shortfall need.

#include "simd/measures/risk.hpp"
#include "simd/vec.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

// Calls use(profits, masses) on each vector. Lanes beyond the end have no mass.
template <class Use>
EXACTMC_INLINE void for_vectors(const Outcomes& outcomes, Use use) {
  const auto [profits, masses, count] = outcomes;
  Index i = 0;
  if (masses)
    for (; i + lanes <= count; i += lanes) use(load(profits + i), load(masses + i));
  else
    for (; i + lanes <= count; i += lanes) use(load(profits + i), splat(1));
  const Index remaining = count - i;
  if (remaining != 0)
    use(load_first(remaining, profits + i),
        masses ? load_first(remaining, masses + i) : first_lanes(remaining, splat(1)));
}

Sieved sieve(const Outcomes& outcomes, double low, double high, Outcome* kept) {
  Vec mass_below{};
  Vec mass_kept{};
  Index count = 0;
  for_vectors(outcomes, [&](Vec profit, Vec mass) __attribute__((always_inline)) {
    mass_below += select(profit < low, mass, Vec{});
    const Vec mass_within = select((profit >= low) & (profit <= high), mass, Vec{});
    if (!any(mass_within > 0)) return;
    mass_kept += mass_within;
    // To spare a branch, every lane is written, but the count moves past only those with mass.
    for (int lane = 0; lane < lanes; ++lane) {
      kept[count] = {profit[lane], mass_within[lane]};
      const bool has_mass = mass_within[lane] > 0;
      count += Index(has_mass);
    }
  });
  return {sum(mass_below), sum(mass_kept), count};
}

SumsBelow sum_below(const Outcomes& outcomes, double limit, double scale) {
  Vec weighted_profits{};
  Vec weights{};
  for_vectors(outcomes, [&](Vec profit, Vec mass) __attribute__((always_inline)) {
    const Vec weight = select(profit < limit, mass * scale, Vec{});
    weighted_profits += weight * profit;
    weights += weight;
  });
  return {sum(weighted_profits), sum(weights)};
}

}  // namespace

template <>
const RiskLoops& loops() {
  static constexpr RiskLoops table{sieve, sum_below};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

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
  if (const Index left = count - i)
    use(load_first(left, profits + i),
        masses ? load_first(left, masses + i) : first_lanes(left, splat(1)));
}

Sieved sieve(const Outcomes& outcomes, double low, double high, Outcome* kept) {
  Vec below{}, within{};
  Index count = 0;
  for_vectors(outcomes, [&](Vec profit, Vec mass) __attribute__((always_inline)) {
    below += select(profit < low, mass, Vec{});
    const Vec kept_mass = select((profit >= low) & (profit <= high), mass, Vec{});
    if (!any(kept_mass > 0)) return;
    within += kept_mass;
    for (int lane = 0; lane < lanes; ++lane) {
      kept[count] = {profit[lane], kept_mass[lane]};
      count += kept_mass[lane] > 0;
    }
  });
  return {sum(below), sum(within), count};
}

Outcome sum_below(const Outcomes& outcomes, double limit, double scale) {
  Vec profits{}, masses{};
  for_vectors(outcomes, [&](Vec profit, Vec mass) __attribute__((always_inline)) {
    const Vec share = select(profit < limit, mass * scale, Vec{});
    profits += share * profit, masses += share;
  });
  return {sum(profits), sum(masses)};
}

}  // namespace

template <>
const RiskLoops& loops() {
  static constexpr RiskLoops table{sieve, sum_below};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

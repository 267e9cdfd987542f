// VaR and expected shortfall, by selection.
#include "measures/risk.hpp"
#include "check.hpp"

using namespace exactmc;

TEST(many_small_masses_add_up_to_within_the_tolerance) {
  // The lowest profits lie where the bracket's sample looks, so that no outcome can be sieved out.
  constexpr Index m = 250'000;
  constexpr Index spacing = 125;  // of that sample
  constexpr Index rank = m / 10 * 9;
  Table profits(1, m);
  for (Index i = 0; i < m; ++i) {
    const Index place = (i + spacing / 2) % m;
    profits[0][place] = double(i % spacing * m / spacing + i / spacing);
  }
  const std::vector<double> probabilities(m, 1.0 / m);
  for (const double offset : {-3e-13, 3e-13}) {
    double quantile;
    lower_tails({profits[0], 1, m, 1}, probabilities.data(), 0.9 + offset, /*mass_tolerance=*/0,
                &quantile, nullptr, {1});
    CHECK(quantile == double(offset < 0 ? rank - 1 : rank));
  }
}

TEST(each_interleaved_series_gets_its_own_tail) {
  constexpr Index outer = 2;
  constexpr Index inner = 11;
  for (const Index m : {Index(11), Index(5003)}) {
    // Each series has the profits 0, ..., m - 1 in some order, plus its own number. m is prime.
    Table profits(outer * m, inner);
    for (Index row = 0; row < outer * m; ++row)
      for (Index j = 0; j < inner; ++j) {
        const Index series = row / m * inner + j;
        const Index multiplier = j % 10 + 1;
        profits[row][j] = double(row * multiplier % m + series);
      }

    Table quantiles(outer, inner);
    Table means(outer, inner);
    const std::vector<double> equal(std::size_t(m), 1 / double(m));
    const double* const none = nullptr;
    for (const double* probabilities : {equal.data(), none}) {
      const double scenario_mass = probabilities ? probabilities[0] : 1;
      const double rank = double(m / 3);
      const double tail_mass = (rank + 0.5) * scenario_mass;
      const double tail_mean = rank * rank / (2 * rank + 1);
      lower_tails({profits[0], outer, m, inner}, probabilities, tail_mass, /*mass_tolerance=*/1e-12,
                  quantiles[0], means[0], {3});
      for (Index series = 0; series < outer * inner; ++series) {
        CHECK(quantiles[0][series] == rank + double(series));
        CHECK(std::abs(means[0][series] - double(series) - tail_mean) < 1e-9);
      }
    }
  }
}

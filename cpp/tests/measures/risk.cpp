// VaR and expected shortfall, by selection.
#include "measures/risk.hpp"
#include "check.hpp"

using namespace exactmc;

TEST(many_small_masses_add_up_to_within_a_tie) {
  // The lowest profits lie where the bracket's sample looks, so that no outcome can be sieved out.
  constexpr Index m = 250'000, gap = 125, rank = m / 10 * 9;
  Table profits(1, m);
  for (Index i = 0; i < m; ++i) profits[0][(i + gap / 2) % m] = double(i % gap * m / gap + i / gap);
  const std::vector<double> equal(m, 1.0 / m);
  for (const double beyond : {-3e-13, 3e-13}) {
    double quantile;
    lower_tails({profits[0], 1, m, 1}, equal.data(), {0.9 + beyond, 0}, &quantile, nullptr, {1});
    CHECK(quantile == double(beyond < 0 ? rank - 1 : rank));
  }
}

TEST(each_interleaved_series_gets_its_own_tail) {
  constexpr Index outer = 2, inner = 11;
  for (const Index m : {Index(11), Index(5003)}) {
    // Each series has the profits 0, ..., m - 1 in some order, plus its own number. m is prime.
    Table profits(outer * m, inner), quantiles(outer, inner), means(outer, inner);
    for (Index row = 0; row < outer * m; ++row)
      for (Index j = 0; j < inner; ++j)
        profits[row][j] = double(row * (j % 10 + 1) % m + row / m * inner + j);
    const std::vector<double> equal(std::size_t(m), 1 / double(m));
    for (const double* p : {equal.data(), static_cast<const double*>(nullptr)}) {
      const double mass = p ? p[0] : 1, rank = double(m / 3);
      lower_tails({profits[0], outer, m, inner}, p, {(rank + 0.5) * mass, 1e-12}, quantiles[0],
                  means[0], {3});
      for (Index series = 0; series < outer * inner; ++series) {
        CHECK(quantiles[0][series] == rank + double(series));
        CHECK(std::abs(means[0][series] - double(series) - rank * rank / (2 * rank + 1)) < 1e-9);
      }
    }
  }
}

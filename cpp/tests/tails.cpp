// Strata, moments with probabilities, and selection.
#include "check.hpp"
#include "measures/risk.hpp"
#include "tall/exactness.hpp"
#include "tall/sources/normals.hpp"
#include "tall/sources/stratified.hpp"
#include "tall/strata.hpp"

using namespace exactmc;

namespace {

Table first_column(const Strata& strata, std::optional<ExpSeries> t_ratio) {
  const double zero = 0, one = 1;
  const BatchSource source =
      stratified_rows({strata, nullptr, nullptr, 0, {}, t_ratio}, normal_rows(7, 0));
  Table values(strata.count, 1);
  map_rows(source, 1, {0, strata.count}, {1, 1, &zero, &one}, values[0], {3});
  return values;
}

}  // namespace

TEST(strata_are_made_exact_with_their_probabilities_by_any_team) {
  constexpr Index m = 100'003, n = 3;
  const double shares[] = {0, 0.4, 1}, covered[] = {0, 0.01, 1}, origin[n] = {};
  const Strata strata{{shares, covered, 3}, m};
  const std::vector<double> values = first_column(strata, {}).values;
  std::vector<double> p(m);
  stratum_probabilities(strata, {0, m}, p.data(), {3});
  double below = 0;
  for (std::size_t i = 0; i < m; below += p[i++])
    CHECK(std::abs(std::erfc(-values[i] / std::sqrt(2.0)) / 2 - below - p[i] / 2) < 1e-13);

  const Table root = identity(n);
  const BatchSource source =
      stratified_rows({strata, nullptr, nullptr, 0, {}, {}}, normal_rows(7, n - 1));
  Table x(m, n), alone(m, n);
  exact_covariance(source, 1, m, {n, n, origin, root[0]}, 0, x[0], {3}, p.data());
  exact_covariance(source, 1, m, {n, n, origin, root[0]}, 0, alone[0], {1}, p.data());
  CHECK(x.values == alone.values);
  for (Index i = 0; i < m; ++i)
    for (Index j = 0; j < n; ++j) x[i][j] *= std::sqrt(m * p[std::size_t(i)]);
  CHECK(close(products(x, 0, m), root, 1e-12));
}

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

TEST(a_t_stratum_is_the_normal_one_times_the_ratio) {
  constexpr Index m = 100'003;
  constexpr double limit = 3, ends[] = {0, 1}, terms[] = {0.1, -0.3, 0.2};
  const ExpSeries ratio{limit, terms, 3};
  Table z = first_column({{ends, ends, 2}, m}, {});
  const Table t = first_column({{ends, ends, 2}, m}, ratio);
  for (double& score : z.values) {
    const double x = std::clamp(score / limit, -1.0, 1.0);
    score *= std::exp(terms[0] + terms[1] * x + terms[2] * (2 * x * x - 1));
  }
  CHECK(close(t, z, 1e-13));
}

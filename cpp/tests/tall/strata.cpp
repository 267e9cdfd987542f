// Strata, and moments with probabilities.
#include "tall/strata.hpp"
#include "check.hpp"
#include "tall/exactness.hpp"
#include "tall/sources/normals.hpp"
#include "tall/sources/stratified.hpp"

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

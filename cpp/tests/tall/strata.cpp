// Strata, and moments with probabilities.
#include "tall/strata.hpp"
#include "check.hpp"
#include "tall/exactness.hpp"
#include "tall/sources/normals.hpp"
#include "tall/sources/stratified.hpp"

using namespace exactmc;

namespace {

constexpr Index m = 100'003;
constexpr Key key = 7;
constexpr double value_tolerance = 1e-13;  // of one stratum's value, or of its probability
constexpr double cov_tolerance = 1e-12;

Table first_column(const Strata& strata, std::optional<ExpSeries> t_ratio) {
  const double zero = 0;
  const double one = 1;
  const BatchSource source =
      stratified_rows({strata, nullptr, nullptr, 0, {}, t_ratio}, normal_rows(key, 0));
  Table values(strata.count, 1);
  map_rows(source, 1, {0, strata.count}, {1, 1, &zero, &one}, values[0], {3});
  return values;
}

}  // namespace

TEST(strata_are_made_exact_with_their_probabilities_by_any_team) {
  constexpr Index n = 3;
  const double shares[] = {0, 0.4, 1};
  const double covered[] = {0, 0.01, 1};
  const Strata strata{{shares, covered, 3}, m};
  const std::vector<double> values = first_column(strata, {}).values;
  std::vector<double> probabilities(m);
  stratum_probabilities(strata, {0, m}, probabilities.data(), {3});
  double below = 0;
  for (std::size_t i = 0; i < m; ++i) {
    const double cdf = std::erfc(-values[i] / std::sqrt(2.0)) / 2;
    CHECK(std::abs(cdf - below - probabilities[i] / 2) < value_tolerance);
    below += probabilities[i];
  }

  const double origin[n] = {};
  const Table root = identity(n);
  const BatchSource source =
      stratified_rows({strata, nullptr, nullptr, 0, {}, {}}, normal_rows(key, n - 1));
  Table x(m, n);
  Table alone(m, n);
  exact_covariance(source, 1, m, {n, n, origin, root[0]}, 0, x[0], {3}, probabilities.data());
  exact_covariance(source, 1, m, {n, n, origin, root[0]}, 0, alone[0], {1}, probabilities.data());
  CHECK(x.values == alone.values);
  for (Index i = 0; i < m; ++i)
    for (Index j = 0; j < n; ++j) x[i][j] *= std::sqrt(m * probabilities[std::size_t(i)]);
  CHECK(close(products(x, 0, m), root, cov_tolerance));
}

TEST(a_t_stratum_is_the_normal_one_times_the_ratio) {
  constexpr double ends[] = {0, 1};
  const Strata equal_strata{{ends, ends, 2}, m};
  constexpr double limit = 3;
  constexpr double terms[] = {0.1, -0.3, 0.2};
  const Table t = first_column(equal_strata, ExpSeries{limit, terms, 3});

  Table expected = first_column(equal_strata, {});
  for (double& score : expected.values) {
    const double x = std::clamp(score / limit, -1.0, 1.0);
    score *= std::exp(terms[0] + terms[1] * x + terms[2] * (2 * x * x - 1));
  }
  CHECK(close(t, expected, value_tolerance));
}

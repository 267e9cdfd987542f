#include <numeric>

#include "samplers/factor_model.hpp"
#include "tall/sources/student.hpp"

using namespace exactmc;

TEST(specific_noise_has_no_part_along_the_excluded_direction) {
  for (const Index n : {1, 13, 401}) {
    constexpr Index m = 500;
    const std::vector<double> zeros(std::size_t(n), 0);
    const std::vector<double> sds(std::size_t(n), 2);
    const std::vector<double> excluded_direction(std::size_t(n), 1 / std::sqrt(double(n)));
    Table x(m, n);
    const BatchSource factors = student_rows(model_key, /*columns=*/1, /*df=*/4);
    const Target no_common_part{n, /*rank=*/1, zeros.data(), zeros.data()};
    const Specifics specifics{sds.data(), excluded_direction.data()};
    factor_rows(factors, model_key, /*items=*/1, Rows{0, m}, no_common_part, specifics, x[0],
                Runtime{3});
    for (Index i = 0; i < m; ++i) {
      CHECK(std::abs(std::accumulate(x[i], x[i] + n, 0.0)) < 1e-11);
      CHECK(n == 1 || x[i][0] != 0);
    }
  }
}

TEST(plain_rows_of_a_factor_model_do_not_depend_on_the_cut) {
  for (Index n : {1, 13, 401}) {
    const Model model(n);
    CHECK(ends_with(model.plain({0, 500}, 3), model.plain({77, 423}, 1)));
  }
}

TEST(plain_rows_are_the_factors_rows_plus_specific_noise) {
  constexpr Index m = 2000;
  constexpr Index n = 53;
  const Model model(n);
  const Table x = model.plain({0, m}, 3);
  Table common(m, n);
  multivariate_normal(Batch{model_key}, model.target(), m, common[0]);
  for (Index j = 0; j < n; ++j) {
    double variance = 0;
    for (Index i = 0; i < m; ++i) variance += std::pow(x[i][j] - common[i][j], 2) / m;
    const double expected = std::pow(model.specific_sd[0][j], 2);
    const double standard_error = expected * std::sqrt(2.0 / m);
    constexpr double squared_rounding = 1e-28;
    CHECK(std::abs(variance - expected) <= 6 * standard_error + squared_rounding);
  }
}

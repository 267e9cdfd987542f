#include <numeric>

#include "check.hpp"
#include "samplers/factors.hpp"
#include "samplers/hadamard.hpp"
#include "tall/sources/normals.hpp"
#include "tall/sources/student.hpp"

using namespace exactmc;

namespace {

constexpr Key key = 5;

// Two factors. Every third variable has no specific variance.
struct Model {
  explicit Model(Index n) : mean(1, n), root(2, n), specific_sd(1, n) {
    for (Index j = 0; j < n; ++j) {
      root[0][j] = std::cos(double(j));
      root[1][j] = std::sin(double(j * j));
      mean[0][j] = 0;
      specific_sd[0][j] = double(j % 3);
    }
  }
  Target target() const { return {root.columns, root.rows, mean[0], root[0]}; }
  Table covariance() const {
    Table cov = products(root);
    for (Index j = 0; j < root.columns; ++j) cov[j][j] += specific_sd[0][j] * specific_sd[0][j];
    return cov;
  }

  Table exact(Index m, Rows rows, int workers) const {
    Table x(rows.count, root.columns);
    hadamard(Batch{key}, target(), specific_sd[0], m, rows, /*ddof=*/0, x[0], Runtime{workers});
    return x;
  }
  Table plain(Rows rows, int workers) const {
    Table x(rows.count, root.columns);
    factor_rows(normal_rows(key, root.rows), key, /*items=*/1, rows, target(),
                Specifics{specific_sd[0]}, x[0], Runtime{workers});
    return x;
  }

  Table mean, root, specific_sd;
};

bool ends_with(const Table& whole, const Table& part) {
  return std::equal(part.values.rbegin(), part.values.rend(), whole.values.rbegin());
}

}  // namespace

TEST(a_factor_model_is_exact_on_any_team) {
  for (Index n : {1, 13, 136}) {
    const Model model(n);
    const Table x = model.exact(500, {0, 500}, 3);
    CHECK(close(products(x, 0, 500), model.covariance(), 1e-12));
    CHECK(x.values == model.exact(500, {0, 500}, 1).values);
  }
}

TEST(a_factor_model_is_exact_with_probabilities) {
  constexpr Index m = 500;
  constexpr Index n = 13;
  const Model model(n);
  std::vector<double> p;
  for (Index i = 1; i <= m; ++i) p.push_back(2.0 * double(i) / (m * (m + 1)));
  Table x(m, n);
  hadamard(Batch{key}, model.target(), model.specific_sd[0], m, Rows{0, m}, /*ddof=*/0, x[0],
           Runtime{3}, p.data());
  for (Index j = 0; j < n; ++j) {
    double mean = 0;
    for (Index i = 0; i < m; ++i) mean += p[std::size_t(i)] * x[i][j];
    CHECK(std::abs(mean) < 1e-13);
    for (Index i = 0; i < m; ++i) x[i][j] *= std::sqrt(p[std::size_t(i)]);
  }
  CHECK(close(products(x), model.covariance(), 1e-12));
}

TEST(specific_noise_has_no_part_along_the_excluded_direction) {
  for (const Index n : {1, 13, 401}) {
    constexpr Index m = 500;
    const std::vector<double> zeros(std::size_t(n), 0);
    const std::vector<double> sds(std::size_t(n), 2);
    const std::vector<double> excluded_direction(std::size_t(n), 1 / std::sqrt(double(n)));
    Table x(m, n);
    const BatchSource factors = student_rows(key, /*columns=*/1, /*df=*/4);
    const Target no_common_part{n, /*rank=*/1, zeros.data(), zeros.data()};
    const Specifics specifics{sds.data(), excluded_direction.data()};
    factor_rows(factors, key, /*items=*/1, Rows{0, m}, no_common_part, specifics, x[0], Runtime{3});
    for (Index i = 0; i < m; ++i) {
      CHECK(std::abs(std::accumulate(x[i], x[i] + n, 0.0)) < 1e-11);
      CHECK(n == 1 || x[i][0] != 0);
    }
  }
}

TEST(a_block_can_be_drawn_alone_but_only_whole) {
  const Model model(3);
  CHECK(ends_with(model.exact(16385, {0, 16385}, 2), model.exact(16385, {8193, 8192}, 1)));
  CHECK(throws<std::invalid_argument>([&] { model.exact(16385, {8192, 8193}, 1); }));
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
  multivariate_normal(Batch{key}, model.target(), m, common[0]);
  for (Index j = 0; j < n; ++j) {
    double variance = 0;
    for (Index i = 0; i < m; ++i) variance += std::pow(x[i][j] - common[i][j], 2) / m;
    const double expected = std::pow(model.specific_sd[0][j], 2);
    const double standard_error = expected * std::sqrt(2.0 / m);
    constexpr double squared_rounding = 1e-28;
    CHECK(std::abs(variance - expected) <= 6 * standard_error + squared_rounding);
  }
}

#include <numeric>

#include "check.hpp"
#include "plain_blas.hpp"
#include "samplers/factors.hpp"
#include "samplers/hadamard.hpp"
#include "tall/exactness.hpp"
#include "tall/passes.hpp"
#include "tall/sources/array.hpp"
#include "tall/sources/normals.hpp"
#include "tall/sources/student.hpp"

using namespace exactmc;

namespace {

// Two factors. Every third variable has no specific variance.
struct Model {
  explicit Model(Index n) : mean(1, n), root(2, n), specific_sd(1, n) {
    for (Index j = 0; j < n; ++j) {
      root[0][j] = std::cos(double(j)), root[1][j] = std::sin(double(j * j));
      mean[0][j] = 0, specific_sd[0][j] = double(j % 3);
    }
  }
  Target target() const { return {root.columns, 2, mean[0], root[0]}; }
  Table covariance() const {
    Table cov = products(root);
    for (Index j = 0; j < root.columns; ++j) cov[j][j] += specific_sd[0][j] * specific_sd[0][j];
    return cov;
  }

  Table exact(Index m, Rows rows, int workers) const {
    Table x(rows.count, root.columns);
    hadamard({5}, target(), specific_sd[0], m, rows, 0, x[0], {workers});
    return x;
  }
  Table plain(Rows rows, int workers) const {
    Table x(rows.count, root.columns);
    factor_rows(normal_rows(5, 2), 5, 1, rows, target(), {specific_sd[0]}, x[0], {workers});
    return x;
  }

  Table mean, root, specific_sd;
};

bool ends_with(const Table& whole, const Table& part) {
  return std::equal(part.values.rbegin(), part.values.rend(), whole.values.rbegin());
}

constexpr Index wide = 601;
static_assert(is_wide(wide));

// More of them than BLAS takes at once.
Table sparse_rows() {
  Table z(1001, wide);
  for (Index i = 0; i < z.rows; ++i)
    for (Index j = 0; j < wide; ++j) z[i][j] = (i + j) % 199 ? 0 : std::sin(double(i * j + 1));
  return z;
}

// A diagonal, and the two above it.
Table banded(Index columns) {
  Table r(wide, columns);
  for (Index i = 0; i < wide; ++i)
    for (Index j = 0; j < columns; ++j)
      r[i][j] = j < i || j > i + 2 ? 0 : 4 * (i == j) + std::cos(double(i + j));
  return r;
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
  constexpr Index m = 500, n = 13;
  const Model model(n);
  std::vector<double> p;
  for (Index i = 1; i <= m; ++i) p.push_back(2.0 * double(i) / (m * (m + 1)));
  Table x(m, n);
  hadamard({5}, model.target(), model.specific_sd[0], m, {0, m}, 0, x[0], {3}, p.data());
  for (Index j = 0; j < n; ++j) {
    double mean = 0;
    for (Index i = 0; i < m; ++i) mean += p[std::size_t(i)] * x[i][j];
    CHECK(std::abs(mean) < 1e-13);
    for (Index i = 0; i < m; ++i) x[i][j] *= std::sqrt(p[std::size_t(i)]);
  }
  CHECK(close(products(x), model.covariance(), 1e-12));
}

TEST(specific_noise_has_no_part_along_the_direction_that_is_left_out) {
  for (const Index n : {1, 13, 401}) {
    constexpr Index m = 500;
    const std::vector<double> zeros(std::size_t(n), 0), sds(std::size_t(n), 2);
    const std::vector<double> even(std::size_t(n), 1 / std::sqrt(double(n)));
    Table x(m, n);
    factor_rows(student_rows(5, 1, 4), 5, 1, {0, m}, {n, 1, zeros.data(), zeros.data()},
                {sds.data(), even.data()}, x[0], {3});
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
  constexpr Index m = 2000, n = 53;
  const Model model(n);
  const Table x = model.plain({0, m}, 3);
  Table common(m, n);
  multivariate_normal({5}, model.target(), m, common[0]);
  for (Index j = 0; j < n; ++j) {
    double variance = 0;
    for (Index i = 0; i < m; ++i) variance += std::pow(x[i][j] - common[i][j], 2) / m;
    const double expected = std::pow(model.specific_sd[0][j], 2);
    CHECK(std::abs(variance - expected) <= 6 * expected * std::sqrt(2.0 / m) + 1e-28);
  }
}

TEST(blas_sums_wide_rows_and_their_products) {
  const Table z = sparse_rows();
  Table sums(1, wide), cross(wide, wide), expected_sums = sums, expected_cross = cross;
  const BatchSource source = array_rows(z[0], z.rows, wide, nullptr);
  sum_rows(source, {0, z.rows}, sums[0], cross[0], {3, &narrow_blas});
  std::fill(expected_sums.values.begin(), expected_sums.values.end(), 0.0);
  std::fill(expected_cross.values.begin(), expected_cross.values.end(), 0.0);
  for (Index row = 0; row < z.rows; ++row)
    for (Index i = 0; i < wide; ++i) {
      expected_sums[0][i] += z[row][i];
      for (Index j = 0; j < wide && z[row][i] != 0; ++j)
        expected_cross[i][j] += z[row][i] * z[row][j];
    }
  CHECK(close(sums, expected_sums, 1e-13) && close(cross, expected_cross, 1e-13));
}

TEST(blas_maps_wide_rows_and_each_is_finished_once) {
  const Table z = sparse_rows();
  const std::vector<double> shift(wide + 1, 0.5);
  for (const Index n : {wide, wide + 1}) {  // Only a square map counts as triangular.
    const Table weights = banded(n);
    Table x(z.rows, n), expected = x;
    const auto twice = [&](Index top, Index count) {
      std::for_each(x[top], x[top + count], [](double& entry) { entry *= 2; });
    };
    Call call({3, &ilp64_blas});
    AffineMap(weights[0], shift.data(), wide, n)
        .apply(ArraySource(z[0], wide, wide), {0, z.rows}, x[0], Context(call), twice);
    std::fill(expected.values.begin(), expected.values.end(), 1.0);
    for (Index row = 0; row < z.rows; ++row)
      for (Index i = 0; i < wide; ++i)
        for (Index j = 0; j < n && z[row][i] != 0; ++j)
          expected[row][j] += 2 * z[row][i] * weights[i][j];
    CHECK(close(x, expected, 1e-13));
  }
}

TEST(lapack_factors_a_wide_matrix_and_divides_by_its_factor) {
  const Table r = banded(wide);
  const Matrix a(wide, wide), b(wide, wide);
  for (Index i = 0; i < wide; ++i)
    for (Index j = i; j < wide; ++j) {
      b[i][j] = r[i][j];
      for (Index t = std::max(j - 2, Index(0)); t <= i; ++t) a[i][j] += r[t][i] * r[t][j];
    }
  Call call({1, &narrow_blas});
  CHECK(cholesky(a, wide, Context(call)));
  solve_upper(a, b, Context(call));
  for (Index i = 0; i < wide; ++i)
    for (Index j = 0; j < wide; ++j) CHECK(std::abs(b[i][j] - (i == j)) < 1e-14);
  a[0][0] = -1;
  CHECK(!cholesky(a, wide, Context(call)));
}

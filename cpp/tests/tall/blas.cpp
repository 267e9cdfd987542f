// The passes and the factorisations of samples that are wide enough for BLAS.
#include "check.hpp"
#include "plain_blas.hpp"
#include "tall/exactness.hpp"
#include "tall/passes.hpp"
#include "tall/sources/array.hpp"

using namespace exactmc;

namespace {

constexpr Index wide = 601;
static_assert(is_wide(wide));

// The sums and products below are right to within this.
constexpr double tolerance = 1e-13;

// More rows than go to BLAS at once. They are mostly zeros, so that the check is quick.
Table sparse_rows() {
  Table z(1001, wide);
  for (Index i = 0; i < z.rows; ++i)
    for (Index j = 0; j < wide; ++j) z[i][j] = (i + j) % 199 == 0 ? std::sin(double(i * j + 1)) : 0;
  return z;
}

// A diagonal, and the two above it.
Table banded(Index columns) {
  Table r(wide, columns);
  for (Index i = 0; i < wide; ++i)
    for (Index j = 0; j < columns; ++j) {
      const bool is_in_band = i <= j && j <= i + 2;
      r[i][j] = is_in_band ? std::cos(double(i + j)) : 0;
      if (i == j) r[i][j] += 4;
    }
  return r;
}

}  // namespace

TEST(blas_sums_wide_rows_and_their_products) {
  const Table z = sparse_rows();
  Table sums(1, wide);
  Table cross(wide, wide);
  const BatchSource source = array_rows(z[0], z.rows, wide, nullptr);
  sum_rows(source, {0, z.rows}, sums[0], cross[0], {3, &narrow_blas});

  Table expected_sums(1, wide);
  Table expected_cross(wide, wide);
  std::fill(expected_sums.values.begin(), expected_sums.values.end(), 0.0);
  std::fill(expected_cross.values.begin(), expected_cross.values.end(), 0.0);
  for (Index row = 0; row < z.rows; ++row)
    for (Index i = 0; i < wide; ++i) {
      expected_sums[0][i] += z[row][i];
      if (z[row][i] == 0) continue;
      for (Index j = 0; j < wide; ++j) expected_cross[i][j] += z[row][i] * z[row][j];
    }
  CHECK(close(sums, expected_sums, tolerance));
  CHECK(close(cross, expected_cross, tolerance));
}

TEST(blas_maps_wide_rows_and_each_is_finished_once) {
  const Table z = sparse_rows();
  const std::vector<double> shift(wide + 1, 0.5);
  for (const Index n : {wide, wide + 1}) {  // Only a square map counts as triangular.
    const Table weights = banded(n);
    Table x(z.rows, n);
    const auto double_rows = [&](Index first_row, Index count) {
      std::for_each(x[first_row], x[first_row + count], [](double& entry) { entry *= 2; });
    };
    Call call({3, &ilp64_blas});
    const AffineMap map(weights[0], shift.data(), wide, n);
    map.apply(ArraySource(z[0], wide, wide), {0, z.rows}, x[0], Context(call), double_rows);

    Table expected(z.rows, n);
    std::fill(expected.values.begin(), expected.values.end(), 2 * shift[0]);
    for (Index row = 0; row < z.rows; ++row)
      for (Index i = 0; i < wide; ++i) {
        if (z[row][i] == 0) continue;
        for (Index j = 0; j < n; ++j) expected[row][j] += 2 * z[row][i] * weights[i][j];
      }
    CHECK(close(x, expected, tolerance));
  }
}

TEST(lapack_factors_a_wide_matrix_and_divides_by_its_factor) {
  const Table r = banded(wide);
  const Matrix a(wide, wide);  // r'r
  const Matrix b(wide, wide);  // r
  for (Index i = 0; i < wide; ++i)
    for (Index j = i; j < wide; ++j) {
      b[i][j] = r[i][j];
      for (Index t = std::max(j - 2, Index(0)); t <= i; ++t) a[i][j] += r[t][i] * r[t][j];
    }
  Call call({1, &narrow_blas});
  CHECK(cholesky(a, wide, Context(call)));
  solve_upper(a, b, Context(call));
  const Table expected = identity(wide);
  for (Index i = 0; i < wide; ++i)
    for (Index j = 0; j < wide; ++j) CHECK(std::abs(b[i][j] - expected[i][j]) < 1e-14);
  a[0][0] = -1;
  CHECK(!cholesky(a, wide, Context(call)));
}

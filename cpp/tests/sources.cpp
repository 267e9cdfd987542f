// What the pipeline asks of every source, and what it gives each.
#include "check.hpp"
#include "scenarios/exactness.hpp"
#include "scenarios/sources/array.hpp"
#include "scenarios/sources/normals.hpp"

using namespace exactmc;

namespace {

constexpr Index m = 30'001, n = 4;
constexpr double origin[n] = {};

std::vector<BatchSource> sources() {
  static Table waves(m, n);
  for (Index i = 0; i < m * n; ++i) waves[0][i] = std::sqrt(2.0) * std::sin(double(i * i));
  return {normal_rows(7, n), array_rows(waves[0], m, n, nullptr)};
}

// One item's leading columns, as the rows of a table.
Table tile_of(const BatchSource& source, Rows rows, Index leading_columns) {
  Table columns(leading_columns, tile_rows);
  source.open(1, leading_columns)
      ->fill(rows.first, {columns[0], tile_rows, rows.count, leading_columns});
  return columns;
}

}  // namespace

TEST(a_row_is_the_same_in_any_tile_and_with_any_columns) {
  for (const BatchSource& source : sources()) {
    const Table whole = tile_of(source, {0, tile_rows}, n);
    for (const Rows rows : {Rows{0, 1}, Rows{1, 8}, Rows{37, 101}})
      for (Index leading_columns = 1; leading_columns <= n; ++leading_columns) {
        const Table part = tile_of(source, rows, leading_columns);
        for (Index j = 0; j < leading_columns; ++j)
          CHECK(std::equal(part[j], part[j] + rows.count, whole[j] + rows.first));
      }
  }
}

TEST(any_source_is_made_exact_by_any_team) {
  const Table root = identity(n);
  const Target target{n, n, origin, root[0]};
  const double p[n] = {0.3, 0.1, 0, -0.1};
  for (const BatchSource& source : sources()) {
    Table x(m, n), alone(m, n);
    exact_covariance(source, 1, m, target, 0, x[0], {3});
    CHECK(close(products(x, 0, m), root, 1e-12));
    CHECK(exact_skewness(source, 1, m, target, p, 0, x[0], {3}));
    CHECK(exact_skewness(source, 1, m, target, p, 0, alone[0], {1}) && x.values == alone.values);
    CHECK(close(products(x, 0, m), root, 1e-12));
    for (Index j = 0; j < n; ++j) {
      double total = 0;
      for (Index i = 0; i < m; ++i) total += x[i][0] * x[i][0] * x[i][j];
      CHECK(std::abs(total / m - p[j]) < 1e-11);
    }
    const Rows beyond{source.rows, 1};
    CHECK(throws<std::invalid_argument>([&] { map_rows(source, 1, beyond, target, x[0], {}); }));
  }
}

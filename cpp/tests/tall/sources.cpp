// What the pipeline asks of every source, and what it gives each.
#include "check.hpp"
#include "tall/exactness.hpp"
#include "tall/sources/array.hpp"
#include "tall/sources/balanced.hpp"
#include "tall/sources/mapped.hpp"
#include "tall/sources/normals.hpp"
#include "tall/sources/powers.hpp"
#include "tall/sources/resampled.hpp"
#include "tall/sources/sobol.hpp"
#include "tall/sources/stratified.hpp"
#include "tall/sources/student.hpp"
#include "tall/sources/volatile.hpp"

using namespace exactmc;

namespace {

constexpr Index m = 30'001, n = 4;
constexpr double origin[n] = {};

// Sobol's first two coordinates, which have the identity and Pascal's triangle for their matrices.
SobolDesign two_coordinates(std::optional<ExpSeries> mixing) {
  constexpr Index digits = 15;
  static std::uint64_t directions[2][digits];
  std::uint64_t pascal = std::uint64_t(1) << 63;
  for (Index k = 0; k < digits; ++k, pascal ^= pascal >> 1)
    directions[0][k] = std::uint64_t(1) << (63 - k), directions[1][k] = pascal;
  return {directions[0], 2, digits, mixing};
}

std::vector<BatchSource> sources() {
  static constexpr double terms[] = {0.1, -0.8, 0.2};
  static Table waves(m, n);
  for (Index i = 0; i < m * n; ++i) waves[0][i] = std::sqrt(2.0) * std::sin(double(i * i));
  static const std::vector<double> noise(m, 0.2);
  static constexpr double shares[] = {0, 0.4, 1}, covered[] = {0, 0.3, 1};
  const Strata strata{{shares, covered, 3}, m, true};
  constexpr Index days = 9;
  static constexpr Index order[days] = {3, 1, 4, 0, 5, 8, 2, 6, 7};
  return {normal_rows(7, n),
          student_rows(7, n, 5),
          resampled_rows(7, {waves[0], noise.data(), m, n}),
          array_rows(waves[0], m, n, nullptr),
          sobol_rows(7, n, two_coordinates({})),
          sobol_rows(7, n, two_coordinates(ExpSeries{8, terms, 3})),
          stratified_rows({strata, waves[0], waves[1], 3, 5.0, {}}, student_rows(7, n - 1, 6)),
          volatile_rows(strata, normal_rows(7, n)),
          balanced_rows(7, {waves[0], noise.data(), days, n}, {order, 2, 100, m})};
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

TEST(powers_of_mapped_rows_fill_their_tile_and_no_more) {
  const double weights[n * 2] = {1, 0, 2, 1, 0, -1, 0.5, 0}, shift[2] = {1, -1};
  const double root[2 * 5] = {1, 2, 0, -1, 3, 0, 1, 1, 2, -1};
  const BatchSource powers =
      powers_rows(mapped_rows(normal_rows(7, n), weights, shift, 2), root, 2, 5);
  for (const Rows rows : {Rows{0, 1}, Rows{3, tile_rows}, Rows{37, 101}}) {
    const Table z = tile_of(normal_rows(7, n), rows, n), found = tile_of(powers, rows, 12);
    Table expected(12, tile_rows);
    for (Index i = 0; i < rows.count; ++i) {
      const double a = expected[0][i] = 1 + z[0][i] + 2 * z[1][i] + 0.5 * z[3][i];
      const double b = expected[1][i] = z[1][i] - z[2][i] - 1;
      for (Index j = 0; j < 5; ++j) {
        const double x = a * root[j] + b * root[5 + j];
        expected[2 + j][i] = x * x, expected[7 + j][i] = x * x * x;
      }
    }
    for (Index i = 0; i < 12 * tile_rows; ++i)
      CHECK(std::isnan(expected[0][i]) ? std::isnan(found[0][i])
                                       : std::abs(found[0][i] - expected[0][i]) < 1e-10);
  }
}

TEST(without_noise_a_resampled_row_is_a_whole_row_of_the_table) {
  constexpr Index days = 5, columns = 19;
  Table history(days, columns);
  for (Index i = 0; i < days * columns; ++i) history[0][i] = double(i);
  const double noise[days] = {};
  const BatchSource source = resampled_rows(7, {history[0], noise, days, columns});
  const Table picked = tile_of(source, {3, 101}, columns);
  for (Index day = 0; day < days; ++day)
    CHECK(std::count(picked[0], picked[0] + 101, history[day][0]) > 0);
  for (Index j = 0; j < columns; ++j)
    for (Index i = 0; i < 101; ++i) CHECK(picked[j][i] == picked[0][i] + double(j));
}

TEST(a_shuffle_gives_each_row_a_place_of_its_own) {
  for (const Index rows : {Index(1), Index(2), Index(5), Index(256), Index(257), m}) {
    const Shuffle shuffle(7, address(Purpose::balance, 0), rows);
    std::vector<std::uint64_t> places(std::size_t(rows + tile_rows));
    for (Index top = 0; top < rows; top += tile_rows)
      shuffle.places({top, std::min(tile_rows, rows - top)}, places.data() + top);
    std::sort(places.begin(), places.begin() + rows);
    for (std::size_t i = 0; i < std::size_t(rows); ++i) CHECK(places[i] == i);
  }
}

TEST(nearly_equal_columns_are_made_exact_and_a_constant_one_is_refused) {
  const Table root = identity(n);
  const Target target{n, n, origin, root[0]};
  Table z(500, n), x = z;
  map_rows(normal_rows(7, n), 1, {0, z.rows}, target, z[0], {});
  for (Index i = 0; i < z.rows; ++i)
    for (Index j = 1; j < n; ++j) z[i][j] = z[i][0] + 1e-10 * z[i][j];
  const auto whiten = [&] {
    exact_covariance(array_rows(z[0], z.rows, n, nullptr), 1, z.rows, target, 0, x[0], {});
  };
  whiten();
  CHECK(close(products(x, 0, double(x.rows)), root, 1e-12));
  for (Index i = 0; i < z.rows; ++i) z[i][1] = 0;
  CHECK(throws<std::domain_error>(whiten));
}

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

constexpr Index m = 30'001;
constexpr Index n = 4;
constexpr Key key = 7;
constexpr double cov_tolerance = 1e-12;
constexpr double skewness_tolerance = 1e-11;
constexpr double origin[n] = {};

// Sobol's first two coordinates, which have the identity and Pascal's triangle for their matrices.
SobolDesign two_coordinates(std::optional<ExpSeries> mixing) {
  constexpr Index digits = 15;
  static std::uint64_t directions[2][digits];
  std::uint64_t pascal = std::uint64_t(1) << 63;
  for (Index k = 0; k < digits; ++k) {
    directions[0][k] = std::uint64_t(1) << (63 - k);
    directions[1][k] = pascal;
    pascal ^= pascal >> 1;
  }
  return {directions[0], 2, digits, mixing};
}

std::vector<BatchSource> sources() {
  static constexpr double terms[] = {0.1, -0.8, 0.2};
  static Table waves(m, n);
  for (Index i = 0; i < m * n; ++i) waves[0][i] = std::sqrt(2.0) * std::sin(double(i * i));
  static const std::vector<double> noise(m, 0.2);
  static constexpr double shares[] = {0, 0.4, 1};
  static constexpr double covered[] = {0, 0.3, 1};
  const Strata strata{{shares, covered, 3}, m, /*is_mirrored=*/true};
  constexpr Index days = 9;
  static constexpr Index order[days] = {3, 1, 4, 0, 5, 8, 2, 6, 7};
  return {normal_rows(key, n),
          student_rows(key, n, 5),
          resampled_rows(key, {waves[0], noise.data(), m, n}),
          array_rows(waves[0], m, n, nullptr),
          sobol_rows(key, n, two_coordinates({})),
          sobol_rows(key, n, two_coordinates(ExpSeries{8, terms, 3})),
          stratified_rows({strata, waves[0], waves[1], 3, 5.0, {}}, student_rows(key, n - 1, 6)),
          volatile_rows(strata, normal_rows(key, n)),
          balanced_rows(key, {waves[0], noise.data(), days, n}, {order, 2, 100, m})};
}

// The leading columns of item 1, as the rows of a table.
Table tile_of(const BatchSource& source, Rows rows, Index leading_columns) {
  Table columns(leading_columns, tile_rows);
  const Tile tile{columns[0], tile_rows, rows.count, leading_columns};
  source.open(1, leading_columns)->fill(rows.first, tile);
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
    Table x(m, n);
    Table alone(m, n);
    exact_covariance(source, 1, m, target, 0, x[0], {3});
    CHECK(close(products(x, 0, m), root, cov_tolerance));
    CHECK(exact_skewness(source, 1, m, target, p, 0, x[0], {3}));
    CHECK(exact_skewness(source, 1, m, target, p, 0, alone[0], {1}));
    CHECK(x.values == alone.values);
    CHECK(close(products(x, 0, m), root, cov_tolerance));
    for (Index j = 0; j < n; ++j) {
      double total = 0;
      for (Index i = 0; i < m; ++i) total += x[i][0] * x[i][0] * x[i][j];
      CHECK(std::abs(total / m - p[j]) < skewness_tolerance);
    }
    const Rows beyond{source.rows, 1};
    CHECK(throws<std::invalid_argument>([&] { map_rows(source, 1, beyond, target, x[0], {}); }));
  }
}

TEST(powers_of_mapped_rows_fill_their_tile_and_no_more) {
  constexpr Index rank = 2;
  constexpr Index variables = 5;
  constexpr Index width = rank + 2 * variables;
  constexpr double tolerance = 1e-10;
  const double weights[n * rank] = {1, 0, 2, 1, 0, -1, 0.5, 0};
  const double shift[rank] = {1, -1};
  const double root[rank * variables] = {1, 2, 0, -1, 3, 0, 1, 1, 2, -1};
  const BatchSource mapped = mapped_rows(normal_rows(key, n), weights, shift, rank);
  const BatchSource powers = powers_rows(mapped, root, rank, variables);
  for (const Rows rows : {Rows{0, 1}, Rows{3, tile_rows}, Rows{37, 101}}) {
    const Table z = tile_of(normal_rows(key, n), rows, n);
    Table expected(width, tile_rows);
    for (Index i = 0; i < rows.count; ++i) {
      const double y0 = 1 + z[0][i] + 2 * z[1][i] + 0.5 * z[3][i];
      const double y1 = z[1][i] - z[2][i] - 1;
      expected[0][i] = y0;
      expected[1][i] = y1;
      for (Index j = 0; j < variables; ++j) {
        const double x = y0 * root[j] + y1 * root[variables + j];
        expected[rank + j][i] = x * x;
        expected[rank + variables + j][i] = x * x * x;
      }
    }

    const Table found = tile_of(powers, rows, width);
    for (Index j = 0; j < width; ++j) {
      for (Index i = 0; i < rows.count; ++i)
        CHECK(std::abs(found[j][i] - expected[j][i]) < tolerance);
      for (Index i = rows.count; i < tile_rows; ++i) CHECK(std::isnan(found[j][i]));
    }
  }
}

TEST(without_noise_a_resampled_row_is_a_whole_row_of_the_table) {
  constexpr Index days = 5;
  constexpr Index columns = 19;
  Table history(days, columns);
  for (Index i = 0; i < days * columns; ++i) history[0][i] = double(i);
  const double noise[days] = {};
  const BatchSource source = resampled_rows(key, {history[0], noise, days, columns});
  constexpr Index count = 101;
  const Table picked = tile_of(source, {3, count}, columns);
  for (Index day = 0; day < days; ++day)
    CHECK(std::count(picked[0], picked[0] + count, history[day][0]) > 0);
  for (Index j = 0; j < columns; ++j)
    for (Index i = 0; i < count; ++i) CHECK(picked[j][i] == picked[0][i] + double(j));
}

TEST(a_shuffle_gives_each_row_a_place_of_its_own) {
  for (const Index rows : {Index(1), Index(2), Index(5), Index(256), Index(257), m}) {
    const Shuffle shuffle(key, address(Purpose::balance, 0), rows);
    std::vector<std::uint64_t> places(std::size_t(rows + tile_rows));
    for (Index first_row = 0; first_row < rows; first_row += tile_rows)
      shuffle.places({first_row, std::min(tile_rows, rows - first_row)}, places.data() + first_row);
    std::sort(places.begin(), places.begin() + rows);
    for (std::size_t i = 0; i < std::size_t(rows); ++i) CHECK(places[i] == i);
  }
}

TEST(nearly_equal_columns_are_made_exact_and_a_constant_one_is_refused) {
  const Table root = identity(n);
  const Target target{n, n, origin, root[0]};
  Table z(500, n);
  Table x(z.rows, n);
  map_rows(normal_rows(key, n), 1, {0, z.rows}, target, z[0], {});
  for (Index i = 0; i < z.rows; ++i)
    for (Index j = 1; j < n; ++j) z[i][j] = z[i][0] + 1e-10 * z[i][j];
  const auto whiten = [&] {
    exact_covariance(array_rows(z[0], z.rows, n, nullptr), 1, z.rows, target, 0, x[0], {});
  };
  whiten();
  CHECK(close(products(x, 0, double(x.rows)), root, cov_tolerance));
  for (Index i = 0; i < z.rows; ++i) z[i][1] = 0;
  CHECK(throws<std::domain_error>(whiten));
}

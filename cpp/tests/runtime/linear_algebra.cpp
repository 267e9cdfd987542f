// Loops that end in part of a vector, at every length. NaN surrounds their operands, so a read
// past the end spoils the result, and a write there shows.
#include "simd/runtime/linear_algebra.hpp"
#include "check.hpp"
#include "simd/runtime/transpose.hpp"

using namespace exactmc;

constexpr double tolerance = 1e-12;

// Arbitrary entries, with a vector of NaN after each row.
static Table bordered(Index rows, Index columns, double seed) {
  Table table(rows, columns + most_lanes);
  for (Index i = 0; i < rows; ++i)
    for (Index j = 0; j < columns; ++j) table[i][j] = std::sin(seed + double(i * i + 3 * j));
  return table;
}

// Whether the tables have NaN in the same places, and are close elsewhere.
static bool agree(const Table& a, const Table& b) {
  return std::equal(a.values.begin(), a.values.end(), b.values.begin(), [](double x, double y) {
    return std::isnan(x) ? std::isnan(y) : std::abs(x - y) < tolerance;
  });
}

TEST(dots_and_eliminations_match_plain_loops) {
  const LinearAlgebraLoops& loops = simd<LinearAlgebraLoops>();
  constexpr Index depth = 11;
  for (Index count = 0; count < 80; ++count) {
    const Table rows = bordered(depth, count, 1);
    const Table weights = bordered(rows_together, depth, 2);
    const Table y = bordered(rows_together, count, 3);

    Table expected_dots(1, depth + 1);
    Table expected_y = y;
    for (Index i = 0; i < depth; ++i) {
      expected_dots[0][i] = 0;
      for (Index j = 0; j < count; ++j) {
        expected_dots[0][i] += rows[i][j] * y[0][j];
        for (Index a = 0; a < rows_together; ++a) expected_y[a][j] -= weights[a][i] * rows[i][j];
      }
      CHECK(std::abs(loops.dot(rows[i], y[0], count) - expected_dots[0][i]) < tolerance);
    }

    Table dots(1, depth + 1);
    loops.dots(rows[0], rows.columns, depth, y[0], count, 1, dots[0]);
    CHECK(agree(expected_dots, dots));

    Table together = y;
    loops.eliminate_together(weights[0], 1, weights.columns, rows[0], rows.columns, depth, count,
                             together[0]);
    CHECK(agree(expected_y, together));

    Table singly = y;
    for (Index a = 0; a < rows_together; ++a)
      loops.eliminate(weights[a], 1, rows[0], rows.columns, depth, 1, count, singly[a]);
    CHECK(agree(expected_y, singly));
  }
}

TEST(substitution_uses_only_the_upper_triangle) {
  for (Index k = 1; k < 35; ++k) {
    Table r = bordered(k, k, 1);
    Table x = bordered(1, k, 2);
    const Table solution = x;
    for (Index j = 0; j < k; ++j) {
      std::fill_n(r[j], j, NAN);
      r[j][j] += double(k + 1);
      x[0][j] = 0;
      for (Index i = 0; i <= j; ++i) x[0][j] += r[i][j] * solution[0][i];
    }
    simd<LinearAlgebraLoops>().substitute(r[0], r.columns, k, x[0]);
    CHECK(agree(solution, x));
  }
}

TEST(transposes_of_every_small_shape) {
  for (Index rows = 1; rows < 35; ++rows)
    for (Index columns = 1; columns < 19; ++columns) {
      const Table from = bordered(rows, columns, 1);
      Table to(columns + 1, rows + 1);
      Table expected = to;
      for (Index i = 0; i < rows; ++i)
        for (Index j = 0; j < columns; ++j) expected[j][i] = from[i][j];
      simd<TransposeLoops>().transpose(from[0], from.columns, rows, columns, to[0], to.columns);
      CHECK(agree(expected, to));
    }
}

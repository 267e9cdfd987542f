#include "norta/quantiles.hpp"
#include "check.hpp"
#include "tall/exactness.hpp"
#include "tall/sources/student.hpp"

using namespace exactmc;

TEST(tables_give_quantiles_or_leave_the_score) {
  // The score itself, except that the cell from 0 to 1/4 is split and its first part is untabled.
  Table line(table_cells + cell_split, cell_terms);
  std::fill(line.values.begin(), line.values.end(), 0.0);
  for (Index i = 0; i < line.rows; ++i) {
    const bool part = i >= table_cells;
    line[i][1] = part ? 0.25 / cell_split : 0.25;
    line[i][0] = (double(i - (part ? table_cells : table_cells / 2)) + 0.5) * line[i][1];
  }
  line[table_cells / 2][0] = line[table_cells][0] = NAN;
  line[table_cells / 2][1] = table_cells, line[table_cells][1] = 0;
  const double steps[] = {-1, 10, 0.5, 20, INFINITY, 30, /* the guide */ 0, 1};
  const QuantileTable tables[] = {{line[0], line.rows, 0, -2, 9}, {steps, 3, 2, -1.5, 1}};

  constexpr Index m = 100'001;
  const double root[] = {1, 1}, mean[] = {0, 0};
  Table z(m, 2), x(m, 2);
  multivariate_normal({3}, {2, 1, mean, root}, m, z[0]);
  const auto untabled =
      norta_rows(normal_rows(3, 1), 0, 1, {0, m}, root, 1, 2, nullptr, tables, x[0], {3});
  std::size_t expected = 0;
  for (Index i = 0; i < m; ++i) {
    CHECK(std::abs(x[i][0] - std::max(z[i][0], -2.0)) < 1e-14);
    CHECK(x[i][1] == (z[i][1] <= -1 ? 10 : z[i][1] <= 0.5 ? 20 : 30));
    expected += z[i][0] >= 0 && z[i][0] < 0.25 / cell_split;
  }
  CHECK(expected > 0 && untabled.size() == expected);
}

TEST(t_scores_become_normal_ones_before_they_are_looked_up) {
  // Made-up polynomials: a score is halved in the body, and has the factor 1 in the tail.
  constexpr double df = 5, body_limit = 9, tail_limit = 16;
  const NormalScore to_normal{df, {body_limit, 1, {0.5}}, {tail_limit, 1, {1}}};
  const double untabled[] = {INFINITY, NAN, /* the guide */ 0};
  const QuantileTable table{untabled, 1, 1, -1, 1}, tables[] = {table, table, table};

  constexpr Index m = 50'001, n = 3;
  const double root[2 * n] = {1, 0.6, 0, 0, 0.8, 1}, origin[n] = {};
  const BatchSource source = student_rows(3, 2, df);
  Table t(m, n), z(m, n);
  map_rows(source, 1, {7, m}, {n, 2, origin, root}, t[0], {});
  CHECK(norta_rows(source, 0, 1, {7, m}, root, 2, n, &to_normal, tables, z[0], {3}).size() ==
        z.values.size());
  Index at_the_limit = 0;
  for (double& score : t.values) {
    const double y = std::min(df * std::log1p(score * score / df), tail_limit);
    score = score * score <= body_limit ? score / 2 : std::copysign(std::sqrt(y), score);
    at_the_limit += y == tail_limit;
  }
  CHECK(at_the_limit > 0 && close(z, t, 1e-14));
}

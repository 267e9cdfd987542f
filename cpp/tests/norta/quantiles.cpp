#include "norta/quantiles.hpp"
#include "check.hpp"
#include "tall/exactness.hpp"
#include "tall/sources/student.hpp"

using namespace exactmc;

namespace {

constexpr double rounding = 1e-14;
constexpr double cell_width = 2 * score_limit / table_cells;
constexpr double part_width = cell_width / cell_split;

// The rows of a table that gives the score itself. But the cell that starts at 0 is split, and its
// first part is untabled.
Table identity_with_a_split_cell() {
  Table rows(table_cells + cell_split, cell_terms);
  std::fill(rows.values.begin(), rows.values.end(), 0.0);
  constexpr Index split_cell = table_cells / 2;
  constexpr Index first_part = table_cells;
  for (Index cell = 0; cell < table_cells; ++cell) {
    rows[cell][0] = (double(cell - split_cell) + 0.5) * cell_width;
    rows[cell][1] = cell_width;
  }
  for (Index part = 0; part < cell_split; ++part) {
    rows[first_part + part][0] = (double(part) + 0.5) * part_width;
    rows[first_part + part][1] = part_width;
  }
  rows[split_cell][0] = NAN;
  rows[split_cell][1] = first_part;
  rows[first_part][0] = NAN;
  rows[first_part][1] = 0;
  return rows;
}

double three_steps(double z) {
  if (z <= -1) return 10;
  if (z <= 0.5) return 20;
  return 30;
}

}  // namespace

TEST(tables_give_quantiles_or_leave_the_score) {
  constexpr double lowest = -2;
  Table identity = identity_with_a_split_cell();
  const QuantileTable smooth_table{identity[0], identity.rows, /* guides */ 0, lowest, 9};
  const double steps[] = {-1, 10, 0.5, 20, INFINITY, 30, /* the guide */ 0, 1};
  const QuantileTable step_table{steps, /* rows */ 3, /* guides */ 2, -1.5, 1};
  const QuantileTable tables[] = {smooth_table, step_table};

  constexpr Index m = 100'001;
  constexpr Index n = 2;
  constexpr Index rank = 1;
  constexpr int key = 3;
  constexpr int workers = 3;
  const double root[] = {1, 1};
  const double mean[] = {0, 0};
  Table z(m, n);
  multivariate_normal({key}, {n, rank, mean, root}, m, z[0]);
  Table x(m, n);
  const auto untabled = norta_rows(normal_rows(key, rank), 0, 1, {0, m}, root, rank, n, nullptr,
                                   tables, x[0], {workers});

  std::size_t expected_untabled = 0;
  for (Index i = 0; i < m; ++i) {
    CHECK(std::abs(x[i][0] - std::max(z[i][0], lowest)) < rounding);
    CHECK(x[i][1] == three_steps(z[i][1]));
    if (z[i][0] >= 0 && z[i][0] < part_width) ++expected_untabled;
  }
  CHECK(expected_untabled > 0 && untabled.size() == expected_untabled);
}

// Whole vectors of smooth columns are looked up in place, and the others are transposed.
TEST(each_of_many_columns_has_its_own_table) {
  constexpr Index m = 1001;
  constexpr Index n = 27;
  constexpr Index step_column = 9;
  Table identity = identity_with_a_split_cell();
  std::vector<QuantileTable> tables;
  for (Index j = 0; j < n; ++j) {
    const double limit = 1 + double(j) / n;
    tables.push_back({identity[0], identity.rows, /* guides */ 0, -limit, limit});
  }
  const double steps[] = {-1, 10, 0.5, 20, INFINITY, 30, /* the guide */ 0, 1};
  tables[step_column] = {steps, /* rows */ 3, /* guides */ 2, -1.5, 1};

  constexpr int key = 4;
  Table root(n, n);
  std::fill(root.values.begin(), root.values.end(), 0.0);
  for (Index j = 0; j < n; ++j) root[j][j] = 1;
  const double mean[n] = {};
  Table z(m, n);
  multivariate_normal({key}, {n, n, mean, root[0]}, m, z[0]);
  Table x(m, n);
  auto untabled = norta_rows(normal_rows(key, n), 0, 1, {0, m}, root[0], n, n, nullptr,
                             tables.data(), x[0], {});

  std::vector<Index> expected_untabled;
  for (Index i = 0; i < m; ++i)
    for (Index j = 0; j < n; ++j) {
      if (j == step_column) {
        CHECK(x[i][j] == three_steps(z[i][j]));
        continue;
      }
      const QuantileTable& table = tables[std::size_t(j)];
      CHECK(std::abs(x[i][j] - std::clamp(z[i][j], table.low, table.high)) < rounding);
      if (z[i][j] >= 0 && z[i][j] < part_width) expected_untabled.push_back(i * n + j);
    }
  std::sort(untabled.begin(), untabled.end());
  CHECK(!untabled.empty() && untabled == expected_untabled);
}

TEST(t_scores_become_normal_ones_before_they_are_looked_up) {
  // Made-up polynomials: a score is halved in the body, and has the factor 1 in the tail.
  constexpr double df = 5;
  constexpr double body_limit = 9;
  constexpr double tail_limit = 16;
  const NormalScore to_normal{df, {body_limit, 1, {0.5}}, {tail_limit, 1, {1}}};
  // This table has one step, which is untabled. So every entry is left as its normal score.
  const double one_step[] = {INFINITY, NAN, /* the guide */ 0};
  const QuantileTable table{one_step, /* rows */ 1, /* guides */ 1, -1, 1};
  const QuantileTable tables[] = {table, table, table};

  constexpr Index m = 50'001;
  constexpr Index n = 3;
  constexpr Index rank = 2;
  constexpr int key = 3;
  constexpr int workers = 3;
  const Rows rows{7, m};
  const double root[rank * n] = {1, 0.6, 0, 0, 0.8, 1};
  const double origin[n] = {};
  const BatchSource source = student_rows(key, rank, df);
  Table z(m, n);
  const auto untabled =
      norta_rows(source, 0, 1, rows, root, rank, n, &to_normal, tables, z[0], {workers});
  CHECK(untabled.size() == z.values.size());

  Table t(m, n);
  map_rows(source, 1, rows, {n, rank, origin, root}, t[0], {});
  Table expected(m, n);
  bool reaches_tail_limit = false;
  for (std::size_t k = 0; k < t.values.size(); ++k) {
    const double score = t.values[k];
    const double y = std::min(df * std::log1p(score * score / df), tail_limit);
    const bool in_body = score * score <= body_limit;
    expected.values[k] = in_body ? score / 2 : std::copysign(std::sqrt(y), score);
    if (y == tail_limit) reaches_tail_limit = true;
  }
  CHECK(reaches_tail_limit && close(z, expected, rounding));
}

#include "exactmc/norta.hpp"

#include "check.hpp"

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
  const auto untabled = norta({m, 1, nullptr, nullptr, 3, 0, {}}, root, 1, 2, tables, x[0], {3});
  std::size_t expected = 0;
  for (Index i = 0; i < m; ++i) {
    CHECK(std::abs(x[i][0] - std::max(z[i][0], -2.0)) < 1e-14);
    CHECK(x[i][1] == (z[i][1] <= -1 ? 10 : z[i][1] <= 0.5 ? 20 : 30));
    expected += z[i][0] >= 0 && z[i][0] < 0.25 / cell_split;
  }
  CHECK(expected > 0 && untabled.size() == expected);
}

#include "check.hpp"
#include "measures/higher_moments.hpp"
#include "moments/hpsw.hpp"
#include "moments/rom.hpp"
#include "tall/exactness.hpp"
#include "tall/sources/normals.hpp"

using namespace exactmc;

namespace {

// With the identity for a root, a sample is S itself.
struct Case {
  explicit Case(Index n) : root(identity(n)), mean(1, n), p(1, n), target{n, n, mean[0], root[0]} {
    for (Index j = 0; j < n; ++j) {
      mean[0][j] = 0;
      p[0][j] = 0.3 * std::cos(double(j)) / double(n);
    }
  }

  bool met_by(const Table& s) const {
    Table skewness(1, s.columns);
    for (Index j = 0; j < s.columns; ++j) {
      skewness[0][j] = 0;
      for (Index i = 0; i < s.rows; ++i)
        skewness[0][j] += s[i][0] * s[i][0] * s[i][j] / double(s.rows);
    }
    return close(products(s, 0, double(s.rows)), root, 1e-11) && close(skewness, p, 1e-11);
  }

  bool bend_normals(Key key, Index items, Index m, Table& x, int workers) const {
    return exact_skewness(normal_rows(key, target.n), items, m, target, p[0], 0, x[0], {workers});
  }

  Table root, mean, p;
  Target target;
};

}  // namespace

TEST(both_samplers_meet_three_moments) {
  for (Index n : {1, 2, 3, 7, 20})
    for (Index m : {n + 2, Index(241), Index(30001)}) {
      const Case c(n);
      Table bent(m, n);
      CHECK(c.bend_normals(Key(m), 1, m, bent, 3));
      CHECK(c.met_by(bent));

      Table solved(m, n);
      const std::vector<Index> edges =
          m > 100 ? std::vector<Index>{0, m / 3, m} : std::vector<Index>{0, m};
      const Index blocks = Index(edges.size()) - 1;
      hpsw({Key(m)}, c.target, c.p[0], edges.data(), blocks, {}, /*permute=*/true, /*ddof=*/0,
           solved[0], {3});
      CHECK(c.met_by(solved));
    }
}

TEST(large_values_are_inadmissible) {
  const Case c(2);
  Table s(20, 2);
  std::fill(s.values.begin(), s.values.end(), 2.0);
  CHECK(throws<Inadmissible>([&] { hpsw_complete(20, 2, c.p[0], s[0]); }));
}

TEST(rotations_keep_the_covariance_and_the_kurtosis) {
  const Case c(5);
  Table l(300, 5);
  Table x(300, 5);
  Table kollo(1, 5);
  CHECK(c.bend_normals(1, 1, 300, l, 1));
  const double kurtosis = row_moments(l[0], 300, 5, kollo[0]);
  for (double& entry : l.values) entry /= std::sqrt(300.0);
  for (Rotation rotation : {Rotation::none, Rotation::haar, Rotation::hessenberg}) {
    rom({2}, c.target, l[0], 300, rotation, /*permute=*/true, /*ddof=*/0, x[0]);
    CHECK(close(products(x, 0, 300), c.root, 1e-13));
    CHECK(std::abs(row_moments(x[0], 300, 5, kollo[0]) - kurtosis) < 1e-11);
  }
}

TEST(a_skewness_out_of_reach_leaves_the_result_untouched) {
  Case c(3);
  c.p[0][1] = 50;
  Table x(1000 * 20, 3);
  CHECK(!c.bend_normals(1, 1000, 20, x, 3));
  CHECK(std::all_of(x.values.begin(), x.values.end(), [](double v) { return std::isnan(v); }));
  const Index edges[] = {0, 20};
  CHECK(throws<Inadmissible>(
      [&] { hpsw({1}, c.target, c.p[0], edges, 1, {}, /*permute=*/false, /*ddof=*/0, x[0]); }));
}

TEST(arbitrary_values_may_come_from_a_table_or_a_quantile_function) {
  constexpr Index m = 30'000;
  constexpr Index n = 3;
  const Case c(n);
  const double table[n * 2] = {-1, 1, 1, -1, -1, 1};
  const auto two_values = [](double* u, Index count) {
    for (Index i = 0; i < count; ++i) u[i] = u[i] < 0.5 ? -1 : 1;
  };
  const auto drawn = [&](const ArbitraryLaw& law, int workers) {
    const Index edges[] = {0, m / 3, m / 2, m};
    Table x(m, n);
    hpsw({1}, c.target, c.p[0], edges, 3, law, /*permute=*/false, /*ddof=*/0, x[0], {workers});
    return x;
  };
  const Table from_one_column = drawn({0.5, table, 1, 2, {}}, 3);
  const Table from_n_columns = drawn({0.5, table, n, 2, {}}, 3);
  const Table from_quantiles = drawn({0.5, nullptr, 0, 0, two_values}, 2);
  CHECK(c.met_by(from_one_column));
  CHECK(c.met_by(from_n_columns));
  CHECK(from_one_column.values == from_quantiles.values);
  CHECK(std::abs(std::abs(from_one_column[m - 1][n - 1]) - 0.5) < 0.05);
}

// The first column comes out as 1 or -1, so that its squares say no more than the ones do.
TEST(dependent_equations_are_solved_only_if_they_agree) {
  Case c(2);
  Table arbitrary(6, 2);
  arbitrary.values = {0, 0, 0, 0, 0, 0, -1, 0, -1, 0.5, -1, -0.25};
  c.p[0][0] = c.p[0][1] = 0;
  Table s = arbitrary;
  hpsw_complete(6, 2, c.p[0], s[0]);
  CHECK(c.met_by(s) && s[5][1] == -0.25);
  c.p[0][1] = 0.1;
  CHECK(throws<Inadmissible>([&] { hpsw_complete(6, 2, c.p[0], arbitrary[0]); }));
}

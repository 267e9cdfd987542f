#include "exactmc/kollo.hpp"

#include "check.hpp"

using namespace exactmc;

namespace {

// With the identity for a root, a sample is S itself.
struct Case {
  explicit Case(Index n) : root(identity(n)), mean(1, n), p(1, n), target{n, n, mean[0], root[0]} {
    for (Index j = 0; j < n; ++j) mean[0][j] = 0, p[0][j] = 0.3 * std::cos(double(j)) / double(n);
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

  Table root, mean, p;
  Target target;
};

}  // namespace

TEST(both_samplers_meet_three_moments) {
  for (Index n : {1, 2, 3, 7, 20})
    for (Index m : {n + 2, Index(241), Index(30001)}) {
      const Case c(n);
      Table bent(m, n), solved(m, n);
      CHECK(exact_kollo({Key(m)}, c.target, c.p[0], m, 0, bent[0], {3}) && c.met_by(bent));
      const std::vector<Index> edges =
          m > 100 ? std::vector<Index>{0, m / 3, m} : std::vector<Index>{0, m};
      hpsw({Key(m)}, c.target, c.p[0], edges.data(), Index(edges.size()) - 1, {}, true, 0,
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
  Table l(300, 5), x(300, 5), kollo(1, 5);
  CHECK(exact_kollo({1}, c.target, c.p[0], 300, 0, l[0]));
  const double kurtosis = row_moments(l[0], 300, 5, kollo[0]);
  for (double& entry : l.values) entry /= std::sqrt(300.0);
  for (Rotation rotation : {Rotation::none, Rotation::haar, Rotation::hessenberg}) {
    rom({2}, c.target, l[0], 300, rotation, true, 0, x[0]);
    CHECK(close(products(x, 0, 300), c.root, 1e-13));
    CHECK(std::abs(row_moments(x[0], 300, 5, kollo[0]) - kurtosis) < 1e-11);
  }
}

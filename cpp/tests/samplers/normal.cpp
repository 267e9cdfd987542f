#include "exactmc/normal.hpp"

#include "check.hpp"
#include "exactmc/student.hpp"

using namespace exactmc;

constexpr NormalMethod methods[] = {NormalMethod::gram, NormalMethod::wedderburn,
                                    NormalMethod::hadamard, NormalMethod::wallace};

constexpr double common_mean = 2;
constexpr int ddof = 1;

static Table some_root(Index rank, Index n) {
  Table root(rank, n);
  for (Index i = 0; i < rank; ++i)
    for (Index j = 0; j < n; ++j)
      root[i][j] = j < i ? 0 : std::cos(double(i * j)) / std::sqrt(double(j + 1));
  return root;
}

static Table sample(const Table& root, Index m, NormalMethod method, int workers = 1) {
  const std::vector<double> mean(std::size_t(root.columns), common_mean);
  Table x(m, root.columns);
  const Target target{root.columns, root.rows, mean.data(), root[0]};
  exact_normal(Batch{Key(m)}, target, m, ddof, method, x[0], Runtime{workers});
  return x;
}

TEST(moments_are_exact) {
  for (NormalMethod method : methods)
    for (Index n : {1, 2, 3, 4, 5, 14, 40})
      for (Index rank : {(n + 1) / 2, n})
        for (Index m : {rank + 1, rank + 7, Index(240), Index(1101)}) {
          const Table root = some_root(rank, n);
          const Table x = sample(root, m, method);
          CHECK(close(products(x, common_mean, double(m - ddof)), products(root), 1e-12));
          double total = 0;
          for (Index row = 0; row < m; ++row) total += x[row][n - 1] - common_mean;
          CHECK(std::abs(total) < 1e-12 * double(m));
        }
}

TEST(wide_samples_need_no_blas) {
  constexpr Index n = 721;
  constexpr Index m = 1000;
  const Table x = sample(identity(n), m, NormalMethod::gram);
  for (Index j = 0; j < n; ++j) {
    double total = 0;
    for (Index row = 0; row < m; ++row)
      total += (x[row][j] - common_mean) * (x[row][n - 1] - common_mean) / (m - 1);
    const double expected = j == n - 1 ? 1 : 0;
    CHECK(std::abs(total - expected) < 1e-12);
  }
}

TEST(any_team_gives_the_same_sample) {
  const Table root = some_root(6, 7);
  for (NormalMethod method : methods)
    CHECK(sample(root, 50001, method, 3).values == sample(root, 50001, method).values);
}

TEST(wallace_stands_for_another_method_where_it_would_not_gain) {
  const auto stands_for = [](NormalMethod other, Index m, Index rank, Index n) {
    const Table root = some_root(rank, n);
    return sample(root, m, NormalMethod::wallace).values == sample(root, m, other).values;
  };
  CHECK(stands_for(NormalMethod::wedderburn, 23, 3, 3));
  CHECK(stands_for(NormalMethod::wedderburn, 29, 7, 7));
  CHECK(stands_for(NormalMethod::gram, 24, 3, 3));
  CHECK(stands_for(NormalMethod::gram, 30, 7, 7));
  CHECK(stands_for(NormalMethod::gram, 1023, 31, 31));
  CHECK(stands_for(NormalMethod::hadamard, 1023, 32, 32));
  CHECK(stands_for(NormalMethod::gram, 1024, 1, 1));
  CHECK(stands_for(NormalMethod::gram, 1024, 2, 32));
  CHECK(!stands_for(NormalMethod::gram, 1024, 2, 31));
}

TEST(too_few_rows_are_refused) {
  CHECK(throws<std::invalid_argument>([] { sample(some_root(3, 3), 3, NormalMethod::gram); }));
}

TEST(t_samples_are_exact_on_any_team_and_have_fat_tails) {
  constexpr Index m = 50'001;
  constexpr Index n = 5;
  constexpr double df = 4.5;
  constexpr Key key = 4;
  const Table root = some_root(3, n);
  const std::vector<double> mean(n, common_mean);
  const Target target{n, root.rows, mean.data(), root[0]};
  Table both(2 * m, n);
  Table second(m, n);
  exact_t(Batch{key, /*first=*/0, /*count=*/2}, target, df, m, ddof, both[0], Runtime{3});
  exact_t(Batch{key, /*first=*/1, /*count=*/1}, target, df, m, ddof, second[0]);
  CHECK(std::equal(second.values.begin(), second.values.end(), both[m]));
  CHECK(close(products(second, common_mean, m - ddof), products(root), 1e-12));
  Index beyond_four_sd = 0;  // about 170 for this law, and 3 for a normal
  for (Index row = 0; row < m; ++row)
    if (std::abs(second[row][0] - common_mean) > 4) ++beyond_four_sd;
  CHECK(beyond_four_sd > 100);
}

#include "check.hpp"
#include "exactmc/normal.hpp"

using namespace exactmc;

TEST(a_clear_root_is_the_cholesky_factor) {
  for (Index n : {1, 2, 7, 33}) {
    Table any(n, n), root(n, n);
    for (Index i = 0; i < n * n; ++i) any[0][i] = std::cos(double(i * i));
    Table cov = products(any, 0, double(n));
    for (Index i = 0; i < n; ++i) cov[i][i] += 1;
    CHECK(clear_root(cov[0], n, 1e-3, root[0]) && close(products(root), cov, 1e-14));
    for (Index i = 0; i < n; ++i) CHECK(std::count(root[i], root[i] + i, 0.0) == i);
  }
}

TEST(a_doubtful_covariance_has_no_clear_root) {
  const double no_variance[] = {1, 0, 0, 0}, asymmetric[] = {1, 0.5, 0.4, 1};
  const double indefinite[] = {1, 2, 2, 1}, nearly_singular[] = {1, 0.9999, 0.9999, 1};
  Table root(2, 2);
  for (const double* cov : {no_variance, asymmetric, indefinite, nearly_singular})
    CHECK(!clear_root(cov, 2, 1e-3, root[0]));
}

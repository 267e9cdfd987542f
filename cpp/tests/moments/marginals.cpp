#include "moments/marginals.hpp"
#include "check.hpp"
#include "tall/exactness.hpp"
#include "tall/sources/normals.hpp"

using namespace exactmc;

TEST(marginals_are_bent_roughly_by_any_team) {
  constexpr Index m = 30'001, n = 4;
  constexpr double origin[n] = {};
  const Table root = identity(n);
  const double skewness[n] = {-1, 0, 2, 0}, kurtosis[n] = {7, 2.4, 30, NAN};
  Table z(m, n);
  map_rows(normal_rows(7, n), 1, {0, m}, {n, n, origin, root[0]}, z[0], {});
  Table x = z, alone = z;
  bend_marginals(skewness, kurtosis, m, n, x[0], {3});
  bend_marginals(skewness, kurtosis, m, n, alone[0], {1});
  CHECK(x.values == alone.values && x[m - 1][3] == z[m - 1][3]);
  for (Index j = 0; j < 3; ++j) {
    double third = 0, fourth = 0;
    for (Index i = 0; i < m; ++i) third += std::pow(x[i][j], 3), fourth += std::pow(x[i][j], 4);
    CHECK(std::abs(third / m - skewness[j]) < 1e-9 &&
          std::abs(fourth / m / kurtosis[j] - 1) < 0.03);
  }
}

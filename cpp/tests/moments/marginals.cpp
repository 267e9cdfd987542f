#include "moments/marginals.hpp"
#include "check.hpp"
#include "tall/exactness.hpp"
#include "tall/sources/normals.hpp"

using namespace exactmc;

TEST(marginals_are_bent_roughly_by_any_team) {
  constexpr Index m = 30'001;
  constexpr Index n = 4;
  constexpr double origin[n] = {};
  const Table root = identity(n);
  const double skewness[n] = {-1, 0, 2, 0};
  const double kurtosis[n] = {7, 2.4, 30, NAN};
  Table z(m, n);
  map_rows(normal_rows(7, n), 1, {0, m}, {n, n, origin, root[0]}, z[0], {});
  Table x = z;
  Table alone = z;
  bend_marginals(skewness, kurtosis, m, n, x[0], {3});
  bend_marginals(skewness, kurtosis, m, n, alone[0], {1});
  CHECK(x.values == alone.values);
  CHECK(x[m - 1][3] == z[m - 1][3]);  // A column with no kurtosis is not bent.
  for (Index j = 0; j < 3; ++j) {
    double cubes = 0;
    double fourth_powers = 0;
    for (Index i = 0; i < m; ++i) {
      cubes += std::pow(x[i][j], 3);
      fourth_powers += std::pow(x[i][j], 4);
    }
    CHECK(std::abs(cubes / m - skewness[j]) < 1e-9);
    CHECK(std::abs(fourth_powers / m / kurtosis[j] - 1) < 0.03);
  }
}

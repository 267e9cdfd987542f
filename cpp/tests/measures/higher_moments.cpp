#include "measures/higher_moments.hpp"
#include "check.hpp"

using namespace exactmc;

TEST(third_moments_match_plain_loops) {
  for (auto [m, n] : {std::pair<Index, Index>{1, 1}, {243, 11}, {20'001, 5}}) {
    Table y(m, n);
    for (Index i = 0; i < m * n; ++i) y[0][i] = std::sin(double(i * i + 1));
    const Index first = n / 3;
    Table found((n - first) * n, n), expected = found;
    third_moments(y[0], m, n, first, n - first, found[0], {3});
    for (Index i = first; i < n; ++i)
      for (Index j = 0; j < n; ++j)
        for (Index k = 0; k < n; ++k) {
          double total = 0;
          for (Index row = 0; row < m && i <= j && j <= k; ++row)
            total += y[row][i] * y[row][j] * y[row][k];
          expected[(i - first) * n + j][k] = total / double(m);
        }
    CHECK(close(found, expected, 1e-13));
  }
}

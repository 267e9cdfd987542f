#include "measures/higher_moments.hpp"
#include "check.hpp"

using namespace exactmc;

namespace {

double third_moment(const Table& y, Index i, Index j, Index k) {
  double total = 0;
  for (Index row = 0; row < y.rows; ++row) total += y[row][i] * y[row][j] * y[row][k];
  return total / double(y.rows);
}

}  // namespace

TEST(third_moments_match_plain_loops) {
  for (auto [m, n] : {std::pair<Index, Index>{1, 1}, {243, 11}, {20'001, 5}}) {
    Table y(m, n);
    for (Index i = 0; i < m * n; ++i) y[0][i] = std::sin(double(i * i + 1));
    const Index first = n / 3;
    const Index slices = n - first;
    Table found(slices * n, n);
    third_moments(y[0], m, n, first, slices, found[0], {3});

    Table expected(slices * n, n);
    for (Index i = first; i < n; ++i)
      for (Index j = 0; j < n; ++j)
        for (Index k = 0; k < n; ++k) {
          const bool is_in_order = i <= j && j <= k;
          expected[(i - first) * n + j][k] = is_in_order ? third_moment(y, i, j, k) : 0;
        }
    CHECK(close(found, expected, 1e-13));
  }
}

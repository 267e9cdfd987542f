#include "measures/higher_moments.hpp"

#include "simd/runtime/linear_algebra.hpp"
#include "simd/tall/passes.hpp"
#include "tall/passes.hpp"
#include "tall/sources/array.hpp"

namespace exactmc {

double row_moments(const double* y, Index m, Index n, double* kollo, const Runtime& runtime) {
  require(m >= 1 && n >= 1, "the sample must not be empty");
  Call call(runtime);
  const auto add = [&](const Tile& tile, double* total) {
    double sums[tile_rows] = {}, squares[tile_rows] = {};
    for (Index j = 0; j < n; ++j) {
      const double* column = tile.data + j * tile.stride;
      for (Index i = 0; i < tile.rows; ++i)
        sums[i] += column[i], squares[i] += column[i] * column[i];
    }
    for (Index i = 0; i < tile.rows; ++i) sums[i] *= sums[i];
    for (Index j = 0; j < n; ++j)
      total[j] += simd<LinearAlgebraLoops>().dot(sums, tile.data + j * tile.stride, tile.rows);
    total[n] += simd<LinearAlgebraLoops>().dot(squares, squares, tile.rows);
  };
  const Buffer total = sum_tiles(ArraySource(y, n, n), {0, m}, n + 1, Context(call), add);
  for (Index j = 0; j < n; ++j) kollo[j] = total[j] / double(m);
  return total[n] / double(m);
}

void third_moments(const double* y, Index m, Index n, Index first, Index count, double* out,
                   const Runtime& runtime) {
  require(m >= 1 && first >= 0 && count >= 0 && first <= n - count, "the slices must lie within n");
  Call call(runtime);
  Context(call).for_each_item(
      count, pass_cost(m, n - first), false, [&](Index slice, const Context& task_context) {
        const Index i = first + slice, k = n - i, padded = round_up(k, tile_column_unit);
        const Buffer total = sum_tiles(ArraySource(y + i, n, k), {0, m}, padded * padded,
                                       task_context, [&](const Tile& tile, double* cross) {
                                         simd<PassLoops>().accumulate_weighted(tile, cross, padded);
                                       });
        double* to = out + slice * n * n;
        std::fill_n(to, n * n, 0.0);
        for (Index a = 0; a < k; ++a)
          for (Index b = a; b < k; ++b) to[(i + a) * n + i + b] = total[a * padded + b] / double(m);
      });
}

}  // namespace exactmc

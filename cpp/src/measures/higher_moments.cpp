#include "measures/higher_moments.hpp"

#include "simd/runtime/linear_algebra.hpp"
#include "simd/tall/passes.hpp"
#include "tall/passes.hpp"
#include "tall/sources/array.hpp"

namespace exactmc {

double row_moments(const double* y, Index m, Index n, double* kollo, const Runtime& runtime) {
  require(m >= 1 && n >= 1, "the sample must not be empty");
  Call call(runtime);
  // The total has n sums for the skewness, and then one for the kurtosis.
  const auto add_tile = [&](const Tile& tile, double* total) {
    double row_sums[tile_rows] = {};
    double squared_lengths[tile_rows] = {};
    for (Index j = 0; j < n; ++j) {
      const double* column = tile.data + j * tile.stride;
      for (Index i = 0; i < tile.rows; ++i) {
        row_sums[i] += column[i];
        squared_lengths[i] += column[i] * column[i];
      }
    }
    double* squared_sums = row_sums;  // in place
    for (Index i = 0; i < tile.rows; ++i) squared_sums[i] = row_sums[i] * row_sums[i];
    for (Index j = 0; j < n; ++j) {
      const double* column = tile.data + j * tile.stride;
      total[j] += simd<LinearAlgebraLoops>().dot(squared_sums, column, tile.rows);
    }
    total[n] += simd<LinearAlgebraLoops>().dot(squared_lengths, squared_lengths, tile.rows);
  };
  const Buffer total = sum_tiles(ArraySource(y, n, n), {0, m}, n + 1, Context(call), add_tile);
  for (Index j = 0; j < n; ++j) kollo[j] = total[j] / double(m);
  return total[n] / double(m);
}

void third_moments(const double* y, Index m, Index n, Index first, Index count, double* out,
                   const Runtime& runtime) {
  require(m >= 1 && first >= 0 && count >= 0 && first <= n - count, "the slices must lie within n");
  const auto measure_slice = [&](Index slice, const Context& context) {
    // Slice i has the products of the columns from i on, each row weighted by its entry i.
    const Index i = first + slice;
    const Index columns = n - i;
    const Index stride = round_up(columns, tile_column_unit);
    const auto add_tile = [&](const Tile& tile, double* cross) {
      simd<PassLoops>().accumulate_times_first_column(tile, cross, stride);
    };
    const Buffer total =
        sum_tiles(ArraySource(y + i, n, columns), {0, m}, stride * stride, context, add_tile);

    double* means = out + slice * n * n;
    std::fill_n(means, n * n, 0.0);
    for (Index j = i; j < n; ++j)
      for (Index k = j; k < n; ++k) means[j * n + k] = total[(j - i) * stride + k - i] / double(m);
  };
  Call call(runtime);
  Context(call).for_each_item(count, pass_cost(m, n - first), /*uses_blas=*/false, measure_slice);
}

}  // namespace exactmc

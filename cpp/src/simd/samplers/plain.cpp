// Rows of a factor model. They are long and the factors few, so lanes run along the rows.

#include "simd/samplers/plain.hpp"
#include "runtime/cache.hpp"
#include "simd/vec.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

// A block of the result is held in registers. It is one panel wide.
constexpr int block_rows = many_registers ? 8 : 4;
constexpr int vectors_per_row = 3;
constexpr Index panel_width = vectors_per_row * lanes;
static_assert(factor_row_unit % block_rows == 0);

// At most `block_rows` rows of one panel.
EXACTMC_INLINE void combine_block(const Tile& factors, const double* coefficients,
                                  const Noise& noise, Index width, double* out, Index stride) {
  const double* mean = coefficients;
  const double* specific_sd = mean + panel_width;
  const double* root = specific_sd + panel_width;
  Vec x[block_rows][vectors_per_row];
  EXACTMC_UNROLL
  for (int i = 0; i < block_rows; ++i)
    for (int v = 0; v < vectors_per_row; ++v)
      x[i][v] = load(noise.normals + i * noise.stride + v * lanes) * noise.scales[i] *
                load(specific_sd + v * lanes);
  for (Index k = 0; k < factors.columns; ++k) {
    // Meanwhile, fetch row k of the next panel's part of the result.
    if (k < block_rows)
      for (Index j = 0; j < panel_width; j += cache_line_in_doubles)
        prefetch(out, k * stride + panel_width + j + (cache_line_in_doubles - 1));
    Vec loadings[vectors_per_row];
    for (int v = 0; v < vectors_per_row; ++v)
      loadings[v] = load(root + k * panel_width + v * lanes);
    EXACTMC_UNROLL
    for (int i = 0; i < block_rows; ++i) {
      const Vec factor = splat(factors.data[k * factors.stride + i]);
      for (int v = 0; v < vectors_per_row; ++v) x[i][v] = mul_add(factor, loadings[v], x[i][v]);
    }
  }
  EXACTMC_UNROLL
  for (int i = 0; i < block_rows; ++i) {
    EXACTMC_UNROLL
    for (int v = 0; v < vectors_per_row; ++v)
      if (i < factors.rows && v * lanes < width)
        store_first(min(width - v * lanes, lanes), out + i * stride + v * lanes,
                    x[i][v] + load(mean + v * lanes));
  }
}

void combine(const Tile& factors, const double* coefficients, const Noise& noise, Index width,
             double* out, Index stride) {
  for (Index row = 0; row < factors.rows; row += block_rows)
    for (Index column = 0; column < width; column += panel_width) {
      const Noise block_noise{noise.normals + row * noise.stride + column, noise.scales + row,
                              noise.stride};
      const auto combine_next = [&](Index rows, Index columns) __attribute__((always_inline)) {
        combine_block({factors.data + row, factors.stride, rows, factors.columns},
                      coefficients + column * (factors.columns + coefficients_before_root),
                      block_noise, columns, out + row * stride + column, stride);
      };
      // A whole block gets constant sizes, so that its tests of them compile away.
      if (row + block_rows <= factors.rows && column + panel_width <= width)
        combine_next(block_rows, panel_width);
      else
        combine_next(factors.rows - row, width - column);
    }
}

}  // namespace

template <>
const PlainLoops& loops() {
  static constexpr PlainLoops table{panel_width, combine};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

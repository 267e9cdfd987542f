// Rows of a factor model. They are long and the factors few, so lanes run along the rows.

#include "simd/samplers/factors.hpp"
#include "simd/vec.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

constexpr int vectors = 3, height = many_registers ? 8 : 4;
constexpr Index panel = vectors * lanes;
static_assert(factor_row_unit % height == 0);

// At most `height` rows of one panel.
EXACTMC_INLINE void combine_block(const Tile& factors, const double* weights, const Noise& noise,
                                  Index width, double* out, Index stride) {
  const double *mean = weights, *specific_sd = mean + panel, *root = specific_sd + panel;
  Vec x[height][vectors];
  EXACTMC_UNROLL
  for (int a = 0; a < height; ++a)
    for (int b = 0; b < vectors; ++b)
      x[a][b] = load(noise.normals + a * noise.stride + b * lanes) * noise.scales[a] *
                load(specific_sd + b * lanes);
  for (Index t = 0; t < factors.columns; ++t) {
    // Meanwhile, the next panel's part of the result.
    if (t < height)
      for (Index j = 0; j < panel; j += 8) prefetch(out, t * stride + panel + j + 7);
    Vec loadings[vectors];
    for (int b = 0; b < vectors; ++b) loadings[b] = load(root + t * panel + b * lanes);
    EXACTMC_UNROLL
    for (int a = 0; a < height; ++a) {
      const Vec factor = splat(factors.data[t * factors.stride + a]);
      for (int b = 0; b < vectors; ++b) x[a][b] = mul_add(factor, loadings[b], x[a][b]);
    }
  }
  EXACTMC_UNROLL
  for (int a = 0; a < height; ++a) {
    EXACTMC_UNROLL
    for (int b = 0; b < vectors; ++b)
      if (a < factors.rows && b * lanes < width)
        store_first(min(width - b * lanes, lanes), out + a * stride + b * lanes,
                    x[a][b] + load(mean + b * lanes));
  }
}

void combine(const Tile& factors, const double* weights, const Noise& noise, Index width,
             double* out, Index stride) {
  for (Index top = 0; top < factors.rows; top += height)
    for (Index left = 0; left < width; left += panel) {
      const Noise part{noise.normals + top * noise.stride + left, noise.scales + top, noise.stride};
      const auto block = [&](Index rows, Index columns) __attribute__((always_inline)) {
        combine_block({factors.data + top, factors.stride, rows, factors.columns},
                      weights + left * (factors.columns + 2), part, columns,
                      out + top * stride + left, stride);
      };
      if (top + height <= factors.rows && left + panel <= width)
        block(height, panel);
      else
        block(factors.rows - top, width - left);
    }
}

}  // namespace

template <>
const FactorLoops& loops() {
  static constexpr FactorLoops table{panel, combine};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

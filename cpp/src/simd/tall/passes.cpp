// Register-blocked products on one tile of a tall sample. Lanes run down the rows, so that they
// are all busy however few the columns.

#include "simd/tall/passes.hpp"
#include "runtime/cache.hpp"
#include "simd/vec.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

constexpr int unit = tile_column_unit;  // the columns of a group

// The products of one group of columns with each other, and their sums.
void diagonal_block(const Tile& z, Index i, double* sums, double* cross, Index stride) {
  const double* x = z.data + i * z.stride;
  Vec total[unit] = {};
  Vec product[unit][unit] = {};
  for (Index row = 0; row < z.rows; row += lanes) {
    Vec v[unit];
    for (int a = 0; a < unit; ++a) {
      v[a] = load(x + a * z.stride + row);
      total[a] += v[a];
    }
    for (int a = 0; a < unit; ++a)
      for (int b = a; b < unit; ++b) product[a][b] = mul_add(v[a], v[b], product[a][b]);
  }
  EXACTMC_UNROLL
  for (int a = 0; a < unit; ++a) {
    sums[i + a] += sum(total[a]);
    for (int b = a; b < unit; ++b) cross[(i + a) * stride + i + b] += sum(product[a][b]);
  }
}

// The products of Height columns with one group, times the first column if Weighted.
template <bool Weighted, int Height = unit>
void product_block(const Tile& z, Index i, Index j, double* cross, Index stride) {
  const double* x = z.data + i * z.stride;
  const double* y = z.data + j * z.stride;
  Vec product[Height][unit] = {};
  for (Index row = 0; row < z.rows; row += lanes) {
    Vec v[unit];
    for (int b = 0; b < unit; ++b) v[b] = load(y + b * z.stride + row);
    if (Weighted)
      for (int b = 0; b < unit; ++b) v[b] *= load(z.data + row);
    EXACTMC_UNROLL
    for (int a = 0; a < Height; ++a) {
      const Vec u = pinned(load(x + a * z.stride + row));
      for (int b = 0; b < unit; ++b) product[a][b] = mul_add(u, v[b], product[a][b]);
    }
  }
  EXACTMC_UNROLL
  for (int a = 0; a < Height; ++a)
    for (int b = 0; b < unit; ++b) cross[(i + a) * stride + j + b] += sum(product[a][b]);
}

// The blocks above the diagonal ones.
template <bool Weighted>
void upper_blocks(const Tile& z, double* cross, Index stride) {
  constexpr int height = many_registers ? 2 * unit : unit;
  // Columns that stay in the first cache while the rest go by.
  constexpr Index band = many_registers ? 2 * height : 3 * height;
  for (Index start = 0; start < z.columns; start += band)
    for (Index j = start; j < z.columns; j += unit) {
      Index i = start;
      for (; i + height <= min(start + band, j); i += height)
        product_block<Weighted, height>(z, i, j, cross, stride);
      if (i < min(start + band, j)) product_block<Weighted>(z, i, j, cross, stride);
    }
}

void accumulate(const Tile& z, double* sums, double* cross, Index stride) {
  for (Index i = 0; i < z.columns; i += unit) diagonal_block(z, i, sums, cross, stride);
  upper_blocks<false>(z, cross, stride);
}

void accumulate_times_first_column(const Tile& z, double* cross, Index stride) {
  for (Index i = 0; i < z.columns; i += unit) product_block<true>(z, i, i, cross, stride);
  upper_blocks<true>(z, cross, stride);
}

// A strip is the rows that a product makes at once.
constexpr int strip_vectors = 3;
constexpr Index strip = strip_vectors * lanes;
static_assert(tile_row_unit % strip == 0);

// Adds to x the products of some vectors of rows, each of `height` lanes, with one panel's weights.
// Those start at row 1 of the panel, after its shift.
template <int Vectors, int Width>
EXACTMC_INLINE void multiply(const double* z, Index z_stride, Index height, const double* weights,
                             Index depth, Vec (&x)[Vectors][Width]) {
  for (Index i = 0; i < depth; ++i) {
    Vec v[Vectors];
    for (int a = 0; a < Vectors; ++a) {
      const double* from = z + i * z_stride + a * lanes;
      v[a] = height == lanes ? load(from) : load_first(height, from);
    }
    for (int b = 0; b < Width; ++b) {
      const Vec weight = splat(weights[(i + 1) * map_panel + b]);
      for (int a = 0; a < Vectors; ++a) x[a][b] = mul_add(v[a], weight, x[a][b]);
    }
  }
}

// One strip of rows times one panel, whose first Width columns are real.
template <int Width>
EXACTMC_INLINE void transform_block(const double* z, Index z_stride, const double* weights,
                                    Index depth, Index rows, double* out, Index stride) {
  Vec x[strip_vectors][Width] = {};
  multiply(z, z_stride, lanes, weights, depth, x);
  EXACTMC_UNROLL
  for (int a = 0; a < strip_vectors; ++a) {
    Vec shifted[Width];  // the shift comes last, so that a large mean is rounded only once
    for (int b = 0; b < Width; ++b) shifted[b] = x[a][b] + weights[b];
    if (rows > a * lanes)
      store_lanes(shifted, Width, rows - a * lanes, out + a * lanes * stride, stride);
  }
}

template <int Width>
void transform_tile(const Tile& z, const PackedMap& map, double* out, Index stride) {
  const auto transform_strip = [&](Index row, Index rows) __attribute__((always_inline)) {
    const double* weights = map.weights;
    for (Index p = 0; p < map.panel_count; ++p) {
      const auto [column, depth] = map.panels[p];
      transform_block<Width>(z.data + row, z.stride, weights, depth, rows,
                             out + row * stride + column, stride);
      weights += (depth + 1) * map_panel;
      // Ask for the next tile's rows of the result. They hold its parked normals, or at least will
      // soon be written.
      for (Index i = 0; i < strip * Width; i += cache_line_in_doubles)
        prefetch(out, (z.rows + row) * stride + column * strip + i);
    }
  };
  Index row = 0;
  for (; row + strip <= z.rows; row += strip) transform_strip(row, strip);
  if (row < z.rows) transform_strip(row, z.rows - row);
}

using TransformLoop = void (*)(const Tile&, const PackedMap&, double*, Index);

EXACTMC_INLINE TransformLoop transform_loop(Index n) {
  if (n == 1) return transform_tile<1>;
  if (n == 2) return transform_tile<2>;
  if (n == 3) return transform_tile<3>;
  return transform_tile<map_panel>;
}

void transform(const Tile& z, const PackedMap& map, double* out, Index stride) {
  const TransformLoop loop = transform_loop(map.n);
  loop(z, map, out, stride);
}

// Some vectors of rows, from `row` on, times every panel.
template <int Vectors>
EXACTMC_INLINE void strip_to_tile(const Tile& z, const PackedMap& map, const Tile& out, Index row,
                                  Index height) {
  const double* weights = map.weights;
  for (Index p = 0; p < map.panel_count; ++p) {
    const auto [column, depth] = map.panels[p];
    Vec x[Vectors][map_panel] = {};
    multiply(z.data + row, z.stride, height, weights, depth, x);
    EXACTMC_UNROLL
    for (int b = 0; b < map_panel; ++b) {
      if (b >= map.n) break;
      double* to = out.data + (column + b) * out.stride + row;
      for (int a = 0; a < Vectors; ++a) store_first(height, to + a * lanes, x[a][b] + weights[b]);
    }
    weights += (depth + 1) * map_panel;
  }
}

void transform_to_tile(const Tile& z, const PackedMap& map, const Tile& out) {
  Index row = 0;
  for (; row + strip <= z.rows; row += strip) strip_to_tile<strip_vectors>(z, map, out, row, lanes);
  for (; row < z.rows; row += lanes) strip_to_tile<1>(z, map, out, row, min(lanes, z.rows - row));
}

}  // namespace

template <>
const PassLoops& loops() {
  static constexpr PassLoops table{accumulate, accumulate_times_first_column, transform,
                                   transform_to_tile};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

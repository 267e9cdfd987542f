// The inner loops of tall/sources/.
#include "simd/tall/sources.hpp"
#include "runtime/cache.hpp"
#include "runtime/stream.hpp"
#include "simd/chi.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

static_assert(tile_rows % lanes == 0);

// Writes whole vectors of chi variates, for at least `count` rows.
void chi_of_rows(Key key, Index item, Index first_row, Index count, double df, double* out) {
  const double d = df / 2 - 1.0 / 3;
  const double c = 1 / __builtin_sqrt(9 * d);
  const GammaShape shape{d, c, /*power=*/0};
  const Counter origin = address(Purpose::mixing, item);
  const Philox philox(key);
  const auto origin_of = [&](Index) {
    return PhiloxBlock{origin.low + Word(first_row) + lane_index(), splat_bits(origin.high)};
  };
  const Index all_vectors = (count + lanes - 1) / lanes;
  PhiloxSequences sequence(philox, origin_of, /*length=*/all_vectors, /*step=*/lanes);
  DoubtfulChi doubtful(philox);
  for (Index done = 0; done < count; done += philox_run * lanes) {
    const Index vectors = min(philox_run, all_vectors - done / lanes);
    const Index row = first_row + done;
    const auto on_doubt = [&](Index vector, Index lane) {
      const Index i = vector * lanes + lane;
      doubtful.add(origin, row + i, shape, out + done + i);
    };
    const auto shape_of = [&](Index) { return shape; };
    PhiloxBlock blocks[philox_run];
    sequence.take(vectors, blocks);
    attempt_chi(blocks, vectors, shape_of, out + done, on_doubt);
  }
  doubtful.finish();
}

void scale_rows(const double* scales, const Tile& tile) {
  for (Index j = 0; j < tile.columns; ++j)
    update(tile.data + j * tile.stride, tile.rows,
           [&](Vec z, Index i) { return z * load(scales + i); });
}

void divide_by_chi(Key key, Index item, Index first_row, double df, const Tile& tile) {
  double scales[tile_rows];
  chi_of_rows(key, item, first_row, tile.rows, df, scales);
  const Vec sqrt_df = sqrt(splat(df));
  for (Index i = 0; i < tile.rows; i += lanes) store(scales + i, sqrt_df / load(scales + i));
  scale_rows(scales, tile);
}

// Writes whole vectors of scale_of(x[i]), for at least `count` rows.
template <class ScaleOf>
EXACTMC_INLINE void find_scales(const double* x, Index count, double* scales, ScaleOf scale_of) {
  for (Index i = 0; i < count; i += lanes)
    store(scales + i, scale_of(load_first(min(lanes, count - i), x + i)));
}

void weigh(const double* probabilities, double factor, const Tile& tile, double* row_scales) {
  double scales[tile_rows];
  find_scales(probabilities, tile.rows, scales, [&](Vec p) { return sqrt(factor * p); });
  scale_rows(scales, tile);
  update(row_scales, tile.rows, [&](Vec, Index i) { return load(scales + i); });
}

void unweigh(const double* probabilities, double factor, const Tile& tile) {
  double scales[tile_rows];
  find_scales(probabilities, tile.rows, scales, [&](Vec p) { return 1 / sqrt(factor * p); });
  scale_rows(scales, tile);
}

void scale_conditionally(const double* first, double df, const Tile& tile) {
  double scales[tile_rows];
  const double reciprocal = 1 / (df + 1);
  find_scales(first, tile.rows, scales, [&](Vec t) { return sqrt((df + t * t) * reciprocal); });
  scale_rows(scales, tile);
}

// Does add_picked for a square block of lanes rows and lanes columns, from column `left` on, or for
// the part of it that the tile has.
EXACTMC_INLINE void add_block(const double* const* rows, Vec noise, Index left, Index height,
                              Index width, double* z, Index stride) {
  Vec block[lanes];
  for (int a = 0; a < lanes; ++a) block[a] = load_first(width, rows[a] + left);
  transpose(block);
  EXACTMC_UNROLL
  for (int a = 0; a < lanes; ++a) {
    if (a >= width) break;
    double* column = z + (left + a) * stride;
    store_first(height, column, mul_add(load_first(height, column), noise, block[a]));
  }
}

void add_picked(const double* table, Index stride, const double* noise, const Index* picks,
                const Tile& tile) {
  constexpr Index ahead = 32;  // rows. A long history does not fit the nearer caches.
  const auto prefetch_pick = [&](Index i) {
    // A row may start anywhere in a line, so its end may be in one more.
    for (Index j = 0; j < tile.columns + (cache_line_in_doubles - 1); j += cache_line_in_doubles)
      prefetch(table, picks[i] * stride + j);
    prefetch(noise, picks[i]);
  };
  for (Index i = 0; i < min(ahead, tile.rows); ++i) prefetch_pick(i);
  for (Index top = 0; top < tile.rows; top += lanes) {
    for (Index i = top + ahead; i < min(top + ahead + lanes, tile.rows); ++i) prefetch_pick(i);
    const Index height = min(lanes, tile.rows - top);
    const double* rows[lanes];
    Vec row_noise{};
    for (int a = 0; a < lanes; ++a) {
      const Index pick = picks[top + min(a, height - 1)];  // Spare lanes repeat the last row.
      rows[a] = table + pick * stride;
      row_noise[a] = noise[pick];
    }
    double* z = tile.data + top;
    for (Index left = 0; left < tile.columns; left += lanes) {
      const Index width = min(lanes, tile.columns - left);
      if (height == lanes && width == lanes)  // A whole block is inlined with constant sizes.
        add_block(rows, row_noise, left, lanes, lanes, z, tile.stride);
      else
        add_block(rows, row_noise, left, height, width, z, tile.stride);
    }
  }
}

void subtract(const double* centre, const Tile& tile) {
  for (Index j = 0; j < tile.columns; ++j)
    update(tile.data + j * tile.stride, tile.rows, [c = centre[j]](Vec x, Index) { return x - c; });
}

void square_and_cube(const Tile& tile, double* cubes) {
  for (Index j = 0; j < tile.columns; ++j) {
    update(tile.data + j * tile.stride, tile.rows, [&](Vec x, Index i) {
      store_first(min(lanes, tile.rows - i), cubes + i, x * x * x);
      return x * x;
    });
    cubes += tile.stride;
  }
}

}  // namespace

template <>
const SourceLoops& loops() {
  static constexpr SourceLoops table{divide_by_chi, add_picked, subtract, square_and_cube,
                                     scale_rows,    weigh,      unweigh,  scale_conditionally};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

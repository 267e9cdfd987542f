// The inner loops of tall/sources/.
#include "simd/tall/sources.hpp"
#include "runtime/stream.hpp"
#include "simd/chi.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

static_assert(source_run % lanes == 0);

// Writes whole vectors of variates, for at least `count` rows.
void chi_of_rows(Key key, Index item, Index first_row, Index count, double df, double* out) {
  const double d = df / 2 - 1.0 / 3;
  const GammaShape shape{d, 1 / __builtin_sqrt(9 * d), 0};
  const Counter origin = address(Purpose::mixing, item);
  const Philox philox(key);
  ChiRetries retries(philox);
  for (Index done = 0; done < count; done += philox_run * lanes) {
    const Index run = min(philox_run, (count - done + lanes - 1) / lanes), top = first_row + done;
    Block counter{origin.low + Word(top) + lane_index(), splat_bits(origin.high)};
    const auto next_counter = [&] {
      const Block current = counter;
      counter.first += lanes;
      return current;
    };
    const auto refused = [&](Index vector, Index lane) {
      const Index i = vector * lanes + lane;
      retries.add(address(Purpose::mixing, item, 0, 1), top + i, shape, out + done + i);
    };
    attempt_chi(philox, run, next_counter, [&](Index) { return shape; }, out + done, refused);
  }
  retries.finish();
}

void scale_rows(const double* scales, const Tile& tile) {
  for (Index j = 0; j < tile.columns; ++j)
    update(tile.data + j * tile.stride, tile.rows,
           [&](Vec z, Index i) { return z * load(scales + i); });
}

void mix(Key key, Index item, Index first_row, double df, const Tile& tile) {
  double scales[source_run];
  chi_of_rows(key, item, first_row, tile.rows, df, scales);
  const Vec root = sqrt(splat(df));
  for (Index i = 0; i < tile.rows; i += lanes) store(scales + i, root / load(scales + i));
  scale_rows(scales, tile);
}

// Writes whole vectors of scale_of(x[i]), for at least `count` rows.
template <class ScaleOf>
EXACTMC_INLINE void find_scales(const double* x, Index count, double* scales, ScaleOf scale_of) {
  for (Index i = 0; i < count; i += lanes)
    store(scales + i, scale_of(load_first(min(lanes, count - i), x + i)));
}

void weigh(const double* probabilities, double factor, const Tile& tile, double* roots) {
  double scales[source_run];
  find_scales(probabilities, tile.rows, scales, [&](Vec p) { return sqrt(factor * p); });
  scale_rows(scales, tile);
  update(roots, tile.rows, [&](Vec, Index i) { return load(scales + i); });
}

void unweigh(const double* probabilities, double factor, const Tile& tile) {
  double scales[source_run];
  find_scales(probabilities, tile.rows, scales, [&](Vec p) { return 1 / sqrt(factor * p); });
  scale_rows(scales, tile);
}

void condition(const double* first, double df, const Tile& tile) {
  double scales[source_run];
  const double share = 1 / (df + 1);
  find_scales(first, tile.rows, scales, [&](Vec t) { return sqrt((df + t * t) * share); });
  scale_rows(scales, tile);
}

// A square block of lanes rows and lanes columns, or the part of it that the tile has.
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
  const auto ask_for = [&](Index i) {
    for (Index j = 0; j < tile.columns + 7; j += 8) prefetch(table, picks[i] * stride + j);
    prefetch(noise, picks[i]);
  };
  for (Index i = 0; i < min(ahead, tile.rows); ++i) ask_for(i);
  for (Index top = 0; top < tile.rows; top += lanes) {
    for (Index i = top + ahead; i < min(top + ahead + lanes, tile.rows); ++i) ask_for(i);
    const Index height = min(lanes, tile.rows - top);
    const double* rows[lanes];
    Vec sizes{};
    for (int a = 0; a < lanes; ++a) {
      const Index pick = picks[top + min(a, height - 1)];
      rows[a] = table + pick * stride, sizes[a] = noise[pick];
    }
    double* z = tile.data + top;
    for (Index left = 0; left < tile.columns; left += lanes)
      if (const Index width = min(lanes, tile.columns - left); height == lanes && width == lanes)
        add_block(rows, sizes, left, lanes, lanes, z, tile.stride);
      else
        add_block(rows, sizes, left, height, width, z, tile.stride);
  }
}

void subtract(const double* centre, const Tile& tile) {
  for (Index j = 0; j < tile.columns; ++j)
    update(tile.data + j * tile.stride, tile.rows, [c = centre[j]](Vec x, Index) { return x - c; });
}

void raise(const Tile& tile, double* cubes) {
  for (Index j = 0; j < tile.columns; ++j, cubes += tile.stride)
    update(tile.data + j * tile.stride, tile.rows, [&](Vec x, Index i) {
      store_first(min(lanes, tile.rows - i), cubes + i, x * x * x);
      return x * x;
    });
}

}  // namespace

template <>
const SourceLoops& loops() {
  static constexpr SourceLoops table{mix,        add_picked, subtract, raise,
                                     scale_rows, weigh,      unweigh,  condition};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

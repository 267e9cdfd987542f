// Runs of consecutive values from one sequence of the stream.

#include "simd/runtime/random.hpp"
#include "simd/variates.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

// Values first, ..., first + count - 1, which come in vectors of pairs from an even position on.
class Run {
 public:
  Run(Counter origin, Index first, Index count, void* out)
      : counter_{origin.low + Word(first / 2) + zip_index(), splat_bits(origin.high)},
        skip_(first % 2),
        count_(count),
        out_(static_cast<double*>(out)) {}

  Index blocks() const { return (skip_ + count_ + 2 * lanes - 1) / (2 * lanes); }

  EXACTMC_INLINE Block next_counter() {
    const Block current = counter_;
    counter_.first += lanes;
    return current;
  }

  EXACTMC_INLINE void put(Index block, Vec first, Vec second) const {
    const Index at = block * 2 * lanes - skip_;
    const Vec low = zip_low(first, second), high = zip_high(first, second);
    if (__builtin_expect(at >= 0 && at + 2 * lanes <= count_, true))
      store(out_ + at, low), store(out_ + at + lanes, high);
    else
      put_part(at, low, high);
  }

 private:
  EXACTMC_INLINE void put_part(Index at, Vec low, Vec high) const {
    double values[2 * lanes];
    store(values, low), store(values + lanes, high);
    EXACTMC_UNROLL
    for (Index i = 0; i < 2 * lanes; ++i)
      if (at + i >= 0 && at + i < count_) __builtin_memcpy(out_ + at + i, values + i, 8);
  }

  Block counter_;
  Index skip_, count_;
  double* out_;
};

void bits(Key key, Counter origin, Index first, Index count, Word* out) {
  Run run(origin, first, count, out);
  for_blocks(
      Philox(key), run.blocks(), [&] { return run.next_counter(); },
      [&](Index i, Block block) { run.put(i, Vec(block.first), Vec(block.second)); });
}

void uniforms(Key key, Counter origin, Index first, Index count, double* out) {
  Run run(origin, first, count, out);
  for_blocks(
      Philox(key), run.blocks(), [&] { return run.next_counter(); },
      [&](Index i, Block block) { run.put(i, uniform(block.first), uniform(block.second)); });
}

void normals(Key key, Counter origin, Index first, Index count, double* out) {
  Run run(origin, first, count, out);
  for_normals(
      Philox(key), run.blocks(), [&] { return run.next_counter(); },
      [&](Index i, Pair z) { run.put(i, z.first, z.second); });
}

void normal_tile(Key key, Counter origin, Index first_row, const Tile& tile) {
  const auto column = [&](Index j) {
    return Run({origin.low + (Word(j) << 40), origin.high}, first_row, tile.rows,
               tile.data + j * tile.stride);
  };
  // The counters run ahead of the normals, and may be in a later column.
  Run counting = column(0), writing = counting;
  const Index blocks = counting.blocks();
  Index counted = 0, counted_columns = 0, written = 0, written_columns = 0;
  const auto next_counter = [&] {
    const Block counter = counting.next_counter();
    if (++counted == blocks) counted = 0, counting = column(++counted_columns);
    return counter;
  };
  const double* ahead = tile.parking ? tile.parking : tile.data;
  for_normals(Philox(key), blocks * tile.columns, next_counter, [&](Index i, Pair z) {
    writing.put(written, z.first, z.second);
    if (++written == blocks) written = 0, writing = column(++written_columns);
    for (Index line = 0; line < 2 * lanes; line += 8) prefetch(ahead, i * 2 * lanes + line);
  });
}

}  // namespace

void normals_by_lane(const Philox& philox, Counter origin, Index groups, Index pairs, Vec* out,
                     Warmer warmer) {
  Bits items = origin.high + lane_index();
  Index pair = 0;
  const auto next_counter = [&] {
    const Block counter{splat_bits(origin.low + Word(pair)), items};
    if (++pair == pairs) pair = 0, items += lanes;
    return counter;
  };
  for_normals(philox, groups * pairs, next_counter, [&](Index i, Pair z) {
    out[2 * i] = z.first, out[2 * i + 1] = z.second;
    warmer.step();
  });
}

template <>
const RandomLoops& loops() {
  static constexpr RandomLoops table{bits, uniforms, normals, normal_tile};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

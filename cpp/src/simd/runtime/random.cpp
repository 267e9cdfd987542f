// Runs of consecutive values from one sequence of the stream.

#include "simd/runtime/random.hpp"
#include "simd/variates.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

constexpr Index values_per_block = 2 * lanes;

// The counters of the values first, ..., first + count - 1, and where those values go. A block has
// a pair of values in each lane, and pairs start at even positions, so an odd `first` skips a
// value.
class Run {
 public:
  // `out` may hold words or doubles: only their bits are moved.
  Run(Counter origin, Index first, Index count, void* out)
      : counter_{origin.low + Word(first / 2) + zip_index(), splat_bits(origin.high)},
        skipped_(first % 2),
        count_(count),
        out_(static_cast<double*>(out)) {}

  Index blocks() const { return (skipped_ + count_ + values_per_block - 1) / values_per_block; }

  EXACTMC_INLINE PhiloxBlock next_counter() {
    const PhiloxBlock current = counter_;
    counter_.first += lanes;
    return current;
  }

  EXACTMC_INLINE void put(Index block, Vec first, Vec second) const {
    const Index start = block * values_per_block - skipped_;
    const Vec low = zip_low(first, second);
    const Vec high = zip_high(first, second);
    if (__builtin_expect(start >= 0 && start + values_per_block <= count_, true)) {
      store(out_ + start, low);
      store(out_ + start + lanes, high);
    } else {
      put_part(start, low, high);
    }
  }

 private:
  // For a block that overhangs an end of the run.
  EXACTMC_INLINE void put_part(Index start, Vec low, Vec high) const {
    double values[values_per_block];
    store(values, low);
    store(values + lanes, high);
    EXACTMC_UNROLL
    for (Index i = 0; i < values_per_block; ++i)
      if (start + i >= 0 && start + i < count_)
        __builtin_memcpy(out_ + start + i, values + i, sizeof(double));
  }

  PhiloxBlock counter_;
  Index skipped_, count_;
  double* out_;
};

void bits(Key key, Counter origin, Index first, Index count, Word* out) {
  Run run(origin, first, count, out);
  for_blocks(
      Philox(key), run.blocks(), [&] { return run.next_counter(); },
      [&](Index i, PhiloxBlock block) { run.put(i, Vec(block.first), Vec(block.second)); });
}

void uniforms(Key key, Counter origin, Index first, Index count, double* out) {
  Run run(origin, first, count, out);
  for_blocks(
      Philox(key), run.blocks(), [&] { return run.next_counter(); },
      [&](Index i, PhiloxBlock block) { run.put(i, uniform(block.first), uniform(block.second)); });
}

void normals(Key key, Counter origin, Index first, Index count, double* out) {
  Run run(origin, first, count, out);
  for_normals(
      Philox(key), run.blocks(), [&] { return run.next_counter(); },
      [&](Index i, NormalPair z) { run.put(i, z.first, z.second); });
}

void normal_tile(Key key, Counter origin, Index first_row, const Tile& tile) {
  const auto run_of_column = [&](Index j) {
    const Word low = origin.low + (Word(j) << stream_layout::column_shift);
    return Run({low, origin.high}, first_row, tile.rows, tile.data + j * tile.stride);
  };
  // The counters run ahead of the normals, and may be in a later column.
  Run counting = run_of_column(0);
  Run writing = counting;
  const Index blocks = counting.blocks();  // of each column
  Index counting_block = 0;
  Index counting_column = 0;
  Index writing_block = 0;
  Index writing_column = 0;

  const auto next_counter = [&] {
    const PhiloxBlock counter = counting.next_counter();
    ++counting_block;
    if (counting_block == blocks) {
      counting_block = 0;
      ++counting_column;
      counting = run_of_column(counting_column);
    }
    return counter;
  };

  const double* written_next = tile.parking ? tile.parking : tile.data;
  for_normals(Philox(key), blocks * tile.columns, next_counter, [&](Index i, NormalPair z) {
    writing.put(writing_block, z.first, z.second);
    ++writing_block;
    if (writing_block == blocks) {
      writing_block = 0;
      ++writing_column;
      writing = run_of_column(writing_column);
    }
    for (Index offset = 0; offset < values_per_block; offset += cache_line_in_doubles)
      prefetch(written_next, i * values_per_block + offset);
  });
}

}  // namespace

void normals_by_lane(const Philox& philox, Counter origin, Index vectors, Index pairs, Vec* out,
                     Warmer warmer) {
  Bits highs = origin.high + lane_index();  // The item is the lowest field of `high`.
  Index pair = 0;
  const auto next_counter = [&] {
    const PhiloxBlock counter{splat_bits(origin.low + Word(pair)), highs};
    ++pair;
    if (pair == pairs) {
      pair = 0;
      highs += lanes;
    }
    return counter;
  };
  for_normals(philox, vectors * pairs, next_counter, [&](Index i, NormalPair z) {
    out[2 * i] = z.first;
    out[2 * i + 1] = z.second;
    warmer.step();
  });
}

template <>
const RandomLoops& loops() {
  static constexpr RandomLoops table{bits, uniforms, normals, normal_tile};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

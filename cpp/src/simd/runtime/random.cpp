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
  Run(Index first, Index count, void* out)
      : first_position_(Word(first / 2)),
        skipped_(first % 2),
        count_(count),
        out_(static_cast<double*>(out)) {}

  Index blocks() const { return (skipped_ + count_ + values_per_block - 1) / values_per_block; }

  // This run's blocks in the stream's column at `origin`, and then in each later column.
  auto sequences(const Philox& philox, Counter origin) const {
    const auto origin_of = [low = origin.low + first_position_, high = origin.high](Index column) {
      const Word column_field = Word(column) << stream_layout::column_shift;
      return PhiloxBlock{low + column_field + zip_index(), splat_bits(high)};
    };
    return PhiloxSequences(philox, origin_of, /*length=*/blocks(), /*step=*/lanes);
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

  Word first_position_;
  Index skipped_, count_;
  double* out_;
};

void bits(Key key, Counter origin, Index first, Index count, Word* out) {
  const Philox philox(key);
  const Run run(first, count, out);
  for_blocks(run.sequences(philox, origin), run.blocks(), [&](Index i, const PhiloxBlock& block) {
    run.put(i, Vec(block.first), Vec(block.second));
  });
}

void uniforms(Key key, Counter origin, Index first, Index count, double* out) {
  const Philox philox(key);
  const Run run(first, count, out);
  for_blocks(run.sequences(philox, origin), run.blocks(), [&](Index i, const PhiloxBlock& block) {
    run.put(i, uniform(block.first), uniform(block.second));
  });
}

void normals(Key key, Counter origin, Index first, Index count, double* out) {
  const Philox philox(key);
  const Run run(first, count, out);
  for_normals(run.sequences(philox, origin), run.blocks(),
              [&](Index i, NormalPair z) { run.put(i, z.first, z.second); });
}

void normal_tile(Key key, Counter origin, Index first_row, const Tile& tile) {
  const auto run_of_column = [&](Index j) {
    return Run(first_row, tile.rows, tile.data + j * tile.stride);
  };
  const Philox philox(key);
  Run run = run_of_column(0);
  const Index blocks = run.blocks();  // of each column
  Index block = 0;
  Index column = 0;
  const double* written_next = tile.parking ? tile.parking : tile.data;
  for_normals(run.sequences(philox, origin), blocks * tile.columns, [&](Index i, NormalPair z) {
    run.put(block, z.first, z.second);
    ++block;
    if (block == blocks) {
      block = 0;
      ++column;
      run = run_of_column(column);
    }
    for (Index offset = 0; offset < values_per_block; offset += cache_line_in_doubles)
      prefetch(written_next, i * values_per_block + offset);
  });
}

}  // namespace

// Inlined, these two would lose their registers to the loops around them.

EXACTMC_NO_INLINE void Philox::finish(Index count, PhiloxBlock* blocks) const {
  // What is left after whole groups is padded to one set of words or, if it is more, to a group.
  const Index rest = count % philox_group;
  const Index unit = rest <= PhiloxWords::blocks ? PhiloxWords::blocks : philox_group;
  const Index end = rest == 0 ? count : count - rest + unit;
  for (Index i = count; i < end; ++i) blocks[i] = {Bits{}, Bits{}};
  Index i = 0;
  for (; i + philox_group <= end; i += philox_group) finish_together<philox_group>(blocks + i);
  if (i < end) finish_together<PhiloxWords::blocks>(blocks + i);
}

EXACTMC_NO_INLINE void find_squared_radii(const PhiloxBlock* blocks, Index count, Vec* out) {
  LogParts parts[philox_run];
  for (Index i = 0; i < count; ++i) parts[i] = log_parts(uniform(blocks[i].first));
  for (Index i = 0; i < count; ++i) out[i] = minus_two_log(parts[i]);
}

template <>
const RandomLoops& loops() {
  static constexpr RandomLoops table{bits, uniforms, normals, normal_tile};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

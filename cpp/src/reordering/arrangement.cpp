#include "reordering/arrangement.hpp"

#include <cmath>
#include <utility>
#include <vector>

#include "runtime/stream.hpp"
#include "simd/reordering/swaps.hpp"
#include "simd/runtime/random.hpp"
#include "tall/passes.hpp"

namespace exactmc {
namespace {

// Sorts rows by score: by a radix sort on the scores' leading bits, and then by comparing the few
// that share those.
class RowSorter {
 public:
  explicit RowSorter(Index m) : entries_(std::size_t(m)), spare_(std::size_t(m)) {
    const int wanted_bits = std::min(std::ilogb(double(m)) + 8, 30);
    passes_ = int(ceil_div(wanted_bits, widest_digit));
    digit_bits_ = int(ceil_div(wanted_bits, passes_));
    starts_.resize(std::size_t(1) << digit_bits_);
  }

  void sort(const double* scores, Index* order, const Context& context) {
    take_keys(scores);
    for (int pass = 0; pass < passes_; ++pass) {
      context.checkpoint();
      sort_by_digit(pass);
    }
    const auto by_score = [&](Entry a, Entry b) {
      return scores[a.row] < scores[b.row] || (scores[a.row] == scores[b.row] && a.row < b.row);
    };
    const auto same_key = [](Entry a, Entry b) { return a.key == b.key; };
    const auto end = entries_.end();
    for (auto run = entries_.begin(); (run = std::adjacent_find(run, end, same_key)) != end;) {
      const auto run_end = std::find_if(run, end, [&](Entry e) { return e.key != run->key; });
      std::sort(run, run_end, by_score);
      run = run_end;
    }
    for (const Entry& entry : entries_) *order++ = entry.row;
  }

 private:
  static constexpr int widest_digit = 12;  // bits, so that a digit's counts fit the first cache

  struct Entry {
    std::uint32_t key, row;
  };

  void take_keys(const double* scores) {
    const auto [low, high] = simd<SwapLoops>().range(scores, Index(entries_.size()));
    require(std::isfinite(high - low), "the scores must be finite");
    const double last_key = std::ldexp(1.0, passes_ * digit_bits_) - 1;
    const double scale = last_key / std::max(high - low, 1e-200);
    for (std::size_t row = 0; row < entries_.size(); ++row)
      entries_[row] = {std::uint32_t(std::int32_t((scores[row] - low) * scale)),
                       std::uint32_t(row)};
  }

  void sort_by_digit(int pass) {
    const auto digit = [shift = pass * digit_bits_, mask = starts_.size() - 1](Entry entry) {
      return (entry.key >> shift) & mask;
    };
    std::fill(starts_.begin(), starts_.end(), 0);
    for (const Entry entry : entries_) ++starts_[digit(entry)];
    std::uint32_t before = 0;
    for (std::uint32_t& start : starts_) before += std::exchange(start, before);
    const std::size_t last = spare_.size() - 1;
    for (const Entry entry : entries_) {
      const std::size_t place = starts_[digit(entry)]++;
      spare_[place] = entry;
      // The processor cannot follow this many streams by itself.
      __builtin_prefetch(&spare_[std::min(place + 8, last)], 1, 2);
    }
    entries_.swap(spare_);
  }

  std::vector<Entry> entries_, spare_;
  std::vector<std::uint32_t> starts_;
  int passes_, digit_bits_;
};

class Columns : public Source {
 public:
  Columns(const double* x, Index d, Index m) : Source(d), x_(x), m_(m) {}
  void fill(Index row, const Tile& tile) const override {
    for (Index j = 0; j < columns(); ++j)
      std::copy_n(x_ + j * m_ + row, tile.rows, tile.data + j * tile.stride);
  }

 private:
  const double* x_;
  Index m_;
};

}  // namespace

void arrange(const double* scores, const Arrangement& sample, const Runtime& runtime) {
  const Index m = sample.m;
  require(m > 0 && m < (Index(1) << 32), "the number of rows must be from 1 to 2^32 - 1");
  Call call(runtime);
  const Context context(call);
  const int team = context.team(sample.d, 10 * double(m));
  std::vector<RowSorter> sorters;
  for (int worker = 0; worker < team; ++worker) sorters.emplace_back(m);
  context.for_each(sample.d, team, [&](Index j, int worker) {
    Index* order = sample.order + j * m;
    sorters[std::size_t(worker)].sort(scores + j * m, order, context);
    double* x = sample.x + j * m;
    for (Index i = 0; i < m; ++i) {
      __builtin_prefetch(x + order[std::min(i + 32, m - 1)], 1);
      x[order[i]] = sample.values[j * m + i];
    }
  });
}

void column_products(const double* x, Index d, Index m, double* out, const Runtime& runtime) {
  Call call(runtime);
  const Moments moments = accumulate(Columns(x, d, m), {0, m}, Context(call));
  for (Index i = 0; i < d; ++i)
    for (Index j = i; j < d; ++j) out[i * d + j] = out[j * d + i] = moments.cross[i][j];
}

void combine_columns(const double* base, const double* weights, const double* x, Index d, Index m,
                     double* out, const Context& context) {
  const Buffer origin = Buffer::zeros(d);
  const AffineMap map(weights, origin, d, d);
  const Columns columns(x, d, m);
  const Index tiles = ceil_div(m, tile_rows), tile_size = d * tile_rows;
  const int team = context.team(tiles, pass_cost(tile_rows, d));
  const Buffer scratch(team * tile_size);
  context.for_each_spread(tiles, team, [&](Index number, int worker) {
    const Index top = number * tile_rows, rows = std::min(tile_rows, m - top);
    const Tile tile{scratch + worker * tile_size, tile_rows, rows, d};
    columns.fill(top, tile);
    map.apply(tile, {out + top, m, rows, d});
    for (Index j = 0; base && j < d; ++j)
      for (Index i = j * m + top; i < j * m + top + rows; ++i) out[i] += base[i];
  });
}

void stratum_uniforms(Key key, Index d, Index m, double* out) {
  require_addressable({key, 0, 1}, m, d);
  for (Index j = 0; j < d; ++j)
    simd<RandomLoops>().uniforms(key, address(Purpose::strata, 0, j), 0, m, out + j * m);
}

}  // namespace exactmc

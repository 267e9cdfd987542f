#include "reordering/arrangement.hpp"

#include <cmath>
#include <vector>

#include "simd/reordering/swaps.hpp"
#include "tall/passes.hpp"

namespace exactmc {
namespace {

constexpr double sort_cost_per_row = 10;  // as `Context::team` counts it
constexpr Index rows_prefetched_ahead = 32;

// Sorts rows by score. A radix sort orders them by bucket, which is the score rounded down to an
// even grid. Then the few that share a bucket are compared.
class RowSorter {
 public:
  explicit RowSorter(Index m) : entries_(std::size_t(m)), spare_(std::size_t(m)) {
    const int row_bits = std::ilogb(double(m));
    const int bucket_bits = std::min(row_bits + extra_bucket_bits, most_bucket_bits);
    digits_ = int(ceil_div(bucket_bits, most_digit_bits));
    digit_bits_ = int(ceil_div(bucket_bits, digits_));
    starts_.resize(std::size_t(1) << digit_bits_);
  }

  void sort(const double* scores, Index* order, const Context& context) {
    assign_buckets(scores);
    for (int position = 0; position < digits_; ++position) {
      context.checkpoint();
      sort_by_digit(position);
    }
    sort_within_buckets(scores);
    for (std::size_t i = 0; i < entries_.size(); ++i) order[i] = entries_[i].row;
  }

 private:
  static constexpr int extra_bucket_bits = 8;  // beyond those of the number of rows
  static constexpr int most_bucket_bits = 30;
  static constexpr int most_digit_bits = 12;         // so that a digit's counts fit the first cache
  static constexpr double narrowest_range = 1e-200;  // so that equal scores have a finite scale
  static constexpr std::size_t entries_prefetched_ahead = 8;

  struct Entry {
    std::uint32_t bucket, row;
  };

  void assign_buckets(const double* scores) {
    const auto [low, high] = simd<SwapLoops>().range(scores, Index(entries_.size()));
    require(std::isfinite(high - low), "the scores must be finite");
    const double last_bucket = std::ldexp(1.0, digits_ * digit_bits_) - 1;
    const double scale = last_bucket / std::max(high - low, narrowest_range);
    for (std::size_t row = 0; row < entries_.size(); ++row) {
      const auto bucket = std::int32_t((scores[row] - low) * scale);
      entries_[row] = {std::uint32_t(bucket), std::uint32_t(row)};
    }
  }

  // A stable counting sort by one digit of the buckets. Position 0 is the least significant.
  void sort_by_digit(int position) {
    const int shift = position * digit_bits_;
    const std::size_t mask = starts_.size() - 1;
    const auto digit_of = [shift, mask](Entry entry) { return (entry.bucket >> shift) & mask; };

    // Each digit's start is first its count, and then the sum of the counts before it.
    std::fill(starts_.begin(), starts_.end(), 0);
    for (const Entry entry : entries_) ++starts_[digit_of(entry)];
    std::uint32_t entries_before = 0;
    for (std::uint32_t& start : starts_) {
      const std::uint32_t count = start;
      start = entries_before;
      entries_before += count;
    }

    const std::size_t last = spare_.size() - 1;
    for (const Entry entry : entries_) {
      std::uint32_t& start = starts_[digit_of(entry)];
      const std::size_t destination = start;
      ++start;
      spare_[destination] = entry;
      // The processor cannot follow this many streams by itself.
      const std::size_t ahead = std::min(destination + entries_prefetched_ahead, last);
      __builtin_prefetch(&spare_[ahead], /*for writing*/ 1, /*locality*/ 2);
    }
    entries_.swap(spare_);
  }

  void sort_within_buckets(const double* scores) {
    const auto by_score = [&](Entry a, Entry b) {
      return scores[a.row] < scores[b.row] || (scores[a.row] == scores[b.row] && a.row < b.row);
    };
    const auto same_bucket = [](Entry a, Entry b) { return a.bucket == b.bucket; };
    const auto end = entries_.end();
    auto run = std::adjacent_find(entries_.begin(), end, same_bucket);
    while (run != end) {
      const auto in_later_bucket = [&](Entry entry) { return entry.bucket != run->bucket; };
      const auto run_end = std::find_if(run, end, in_later_bucket);
      std::sort(run, run_end, by_score);
      run = std::adjacent_find(run_end, end, same_bucket);
    }
  }

  std::vector<Entry> entries_, spare_;
  std::vector<std::uint32_t> starts_;  // where the next entry with each digit goes
  int digits_, digit_bits_;
};

// The rows of a sample x[d][m], which is held a column at a time.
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
  const int team = context.team(sample.d, sort_cost_per_row * double(m));
  std::vector<RowSorter> sorters;
  for (int worker = 0; worker < team; ++worker) sorters.emplace_back(m);
  context.for_each(sample.d, team, [&](Index j, int worker) {
    Index* order = sample.order + j * m;
    sorters[std::size_t(worker)].sort(scores + j * m, order, context);
    double* x = sample.x + j * m;
    for (Index i = 0; i < m; ++i) {
      const Index ahead = std::min(i + rows_prefetched_ahead, m - 1);
      __builtin_prefetch(x + order[ahead], /*for writing*/ 1);
      x[order[i]] = sample.values[j * m + i];
    }
  });
}

void column_products(const double* x, Index d, Index m, double* out, const Runtime& runtime) {
  Call call(runtime);
  const Moments moments = accumulate(Columns(x, d, m), {0, m}, Context(call));
  for (Index i = 0; i < d; ++i) {
    for (Index j = i; j < d; ++j) {
      const double product = moments.cross[i][j];
      out[i * d + j] = product;
      out[j * d + i] = product;
    }
  }
}

void combine_columns(const double* base, const double* weights, const double* x, Index d, Index m,
                     double* out, const Context& context) {
  const Buffer origin = Buffer::zeros(d);
  const AffineMap map(weights, origin, d, d);
  const Columns columns(x, d, m);
  const Index tiles = ceil_div(m, tile_rows);
  const Index tile_size = d * tile_rows;
  const int team = context.team(tiles, pass_cost(tile_rows, d));
  const Buffer scratch(team * tile_size);
  context.for_each_spread(tiles, team, [&](Index tile_number, int worker) {
    const Index first_row = tile_number * tile_rows;
    const Index rows = std::min(tile_rows, m - first_row);
    const Tile tile{scratch + worker * tile_size, tile_rows, rows, d};
    columns.fill(first_row, tile);
    map.apply(tile, {out + first_row, m, rows, d});
    if (base == nullptr) return;
    for (Index j = 0; j < d; ++j) {
      const Index start = j * m + first_row;
      for (Index i = start; i < start + rows; ++i) out[i] += base[i];
    }
  });
}

void shift_scores(const double* scores, const double* weights, const double* x, Index d, Index m,
                  double* out, const Runtime& runtime) {
  Call call(runtime);
  combine_columns(scores, weights, x, d, m, out, Context(call));
}

}  // namespace exactmc

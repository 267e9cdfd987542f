#include "norta/quantiles.hpp"

#include <mutex>

#include "simd/norta/quantiles.hpp"
#include "simd/runtime/transpose.hpp"
#include "tall/passes.hpp"

namespace exactmc {
namespace {

bool is_smooth(const QuantileTable& table) { return table.guides == 0; }

// Turns the scores in out[][n] into quantiles, a tile at a time and from any thread.
class LookUp {
 public:
  LookUp(const QuantileTable* tables, Index n, double* out) : tables_(tables), n_(n), out_(out) {}

  void tile(Index top, Index count) {
    Index column = 0;
    while (column < n_) {
      if (is_smooth_vector(column)) {
        in_place(top, count, column);
        column += loops_.lanes;
      } else {
        const Index width = std::min(most_lanes, n_ - column);
        transposed(top, count, column, width);
        column += width;
      }
    }
  }

  // The entries of `out` that are still scores.
  std::vector<Index> take_untabled() { return std::move(untabled_); }

 private:
  // Whether a whole vector of columns from this one on have tables of polynomials.
  bool is_smooth_vector(Index column) const {
    const Index end = column + loops_.lanes;
    return end <= n_ && std::all_of(tables_ + column, tables_ + end, is_smooth);
  }

  void in_place(Index top, Index count, Index first_column) {
    const Index corner = top * n_ + first_column;
    Index offsets[tile_rows * most_lanes];
    const Index untabled_count =
        loops_.smooth_quantiles_across(tables_ + first_column, out_ + corner, count, n_, offsets);
    add_untabled(corner, offsets, untabled_count, /*stride=*/1);
  }

  // Other columns are turned to lie along vectors, a few at a time.
  void transposed(Index top, Index count, Index first_column, Index width) {
    const Index corner = top * n_ + first_column;
    alignas(cache_line_in_bytes) double columns[most_lanes * tile_rows];
    simd<TransposeLoops>().transpose(out_ + corner, n_, count, width, columns, tile_rows);
    for (Index j = 0; j < width; ++j) {
      double* scores = columns + j * tile_rows;
      std::fill(scores + count, scores + round_up(count, most_lanes), 0.0);
      const QuantileTable& table = tables_[first_column + j];
      const auto quantiles = is_smooth(table) ? loops_.smooth_quantiles : loops_.step_quantiles;
      Index rows[tile_rows];
      const Index untabled_count = quantiles(table, scores, count, rows);
      add_untabled(corner + j, rows, untabled_count, /*stride=*/n_);
    }
    simd<TransposeLoops>().transpose(columns, tile_rows, width, count, out_ + corner, n_);
  }

  void add_untabled(Index first, const Index* steps, Index count, Index stride) {
    if (count == 0) return;
    const std::lock_guard<std::mutex> lock(mutex_);
    for (Index i = 0; i < count; ++i) untabled_.push_back(first + steps[i] * stride);
  }

  const QuantileLoops& loops_ = simd<QuantileLoops>();
  const QuantileTable* tables_;
  Index n_;
  double* out_;
  std::vector<Index> untabled_;
  std::mutex mutex_;
};

}  // namespace

std::vector<Index> norta_rows(const BatchSource& source, Index first_item, Index items, Rows rows,
                              const double* root, Index rank, Index n, const NormalScore* to_normal,
                              const QuantileTable* tables, double* out, const Runtime& runtime) {
  require_rows(source, items, rows);
  require_addressable({0, first_item, items}, rows.count, source.columns);
  require(rank >= 0 && rank <= source.columns, "the normals need `rank` columns");
  for (Index j = 0; j < n; ++j) {
    const Index least_rows = is_smooth(tables[j]) ? table_cells : 1;
    require(tables[j].guides >= 0 && tables[j].rows >= least_rows, "a table has too few rows");
  }

  LookUp look_up(tables, n, out);
  const Buffer origin = Buffer::zeros(n);
  Call call(runtime);
  const AffineMap colour(root, origin, rank, n);
  const auto draw = [&](Index item, const Context& context) {
    const Index item_top = item * rows.count;
    const auto finish = [&](Index top, Index count) {
      double* scores = out + (item_top + top) * n;
      if (to_normal) simd<QuantileLoops>().normal_scores(*to_normal, scores, count * n);
      look_up.tile(item_top + top, count);
    };
    colour.apply(*source.open(first_item + item, rank), rows, out + item_top * n, context, finish);
  };
  Context(call).for_each_item(items, pass_cost(rows.count, n), is_wide(rank), draw);
  return look_up.take_untabled();
}

}  // namespace exactmc

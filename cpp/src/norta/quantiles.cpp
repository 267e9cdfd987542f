#include "norta/quantiles.hpp"

#include <mutex>

#include "simd/norta/quantiles.hpp"
#include "simd/runtime/transpose.hpp"
#include "tall/passes.hpp"

namespace exactmc {

std::vector<Index> norta_rows(const BatchSource& source, Index first_item, Index items, Rows rows,
                              const double* root, Index rank, Index n, const NormalScore* to_normal,
                              const QuantileTable* tables, double* out, const Runtime& runtime) {
  require_rows(source, items, rows);
  require_addressable({0, first_item, items}, rows.count, source.columns);
  require(rank >= 0 && rank <= source.columns, "the normals need `rank` columns");
  for (Index j = 0; j < n; ++j) {
    const Index least_rows = tables[j].guides != 0 ? 1 : table_cells;
    require(tables[j].guides >= 0 && tables[j].rows >= least_rows, "a table has too few rows");
  }

  std::vector<Index> untabled;
  std::mutex mutex;
  const auto look_up_column = [&](Index top, Index count, Index j, double* scores) {
    const QuantileLoops& loops = simd<QuantileLoops>();
    const auto quantiles = tables[j].guides != 0 ? loops.step_quantiles : loops.smooth_quantiles;
    Index untabled_rows[tile_rows];
    const Index untabled_count = quantiles(tables[j], scores, count, untabled_rows);
    if (untabled_count == 0) return;
    const std::lock_guard<std::mutex> lock(mutex);
    for (Index i = 0; i < untabled_count; ++i) untabled.push_back((top + untabled_rows[i]) * n + j);
  };
  // A table serves one column, so a few columns at a time are turned to lie along vectors.
  const auto look_up_tile = [&](Index top, Index count) {
    double* x = out + top * n;
    if (to_normal) simd<QuantileLoops>().normal_scores(*to_normal, x, count * n);
    alignas(cache_line_in_bytes) double columns[most_lanes * tile_rows];
    for (Index first_column = 0; first_column < n; first_column += most_lanes) {
      const Index width = std::min(most_lanes, n - first_column);
      simd<TransposeLoops>().transpose(x + first_column, n, count, width, columns, tile_rows);
      for (Index j = 0; j < width; ++j) {
        double* scores = columns + j * tile_rows;
        std::fill(scores + count, scores + round_up(count, most_lanes), 0.0);
        look_up_column(top, count, first_column + j, scores);
      }
      simd<TransposeLoops>().transpose(columns, tile_rows, width, count, x + first_column, n);
    }
  };
  const Buffer origin = Buffer::zeros(n);
  Call call(runtime);
  const AffineMap colour(root, origin, rank, n);
  const auto draw = [&](Index item, const Context& context) {
    const Index item_top = item * rows.count;
    const auto finish = [&](Index top, Index count) { look_up_tile(item_top + top, count); };
    colour.apply(*source.open(first_item + item, rank), rows, out + item_top * n, context, finish);
  };
  Context(call).for_each_item(items, pass_cost(rows.count, n), is_wide(rank), draw);
  return untabled;
}

}  // namespace exactmc

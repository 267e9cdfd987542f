#include "norta/quantiles.hpp"

#include <mutex>

#include "scenarios/piece.hpp"

namespace exactmc {

std::vector<Index> norta(const BatchSource& source, Rows rows, const double* root, Index rank,
                         Index n, const NormalScore* to_normal, const QuantileTable* tables,
                         double* out, const Runtime& runtime) {
  require_rows(source, 1, rows);
  require(rank >= 0 && rank <= source.columns, "the normals need `rank` columns");
  for (Index j = 0; j < n; ++j)
    require(tables[j].guides >= 0 && tables[j].rows >= (tables[j].guides ? 1 : table_cells),
            "a table has too few rows");

  std::vector<Index> untabled;
  std::mutex mutex;
  const auto look_up = [&](Index top, Index count) {
    if (to_normal) simd().norta.normal_scores(*to_normal, out + top * n, count * n);
    for (Index j = 0; j < n; ++j) {
      static_assert(tile_rows <= norta_run);
      Index untabled_rows[tile_rows];
      const auto kernel = tables[j].guides ? simd().norta.steps : simd().norta.smooth;
      const Index left = kernel(tables[j], out + top * n + j, n, count, untabled_rows);
      if (left == 0) continue;
      const std::lock_guard<std::mutex> lock(mutex);
      for (Index i = 0; i < left; ++i) untabled.push_back((top + untabled_rows[i]) * n + j);
    }
  };
  const Buffer origin = Buffer::zeros(n);
  Call call(runtime);
  const AffineMap colour(root, origin, rank, n);
  colour.apply(*source.open(0, rank), rows, out, Context(call), look_up);
  return untabled;
}

std::vector<Index> norta(const Piece& normals, const double* root, Index rank, Index n,
                         const QuantileTable* tables, double* out, const Runtime& runtime) {
  require(!normals.bend, "the normals must not be bent");
  return norta(source_of(normals), rows_of(normals), root, rank, n, nullptr, tables, out, runtime);
}

}  // namespace exactmc

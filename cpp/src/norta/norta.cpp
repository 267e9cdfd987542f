#include "exactmc/norta.hpp"

#include <mutex>

#include "scenarios/piece.hpp"

namespace exactmc {

std::vector<Index> norta(const Piece& normals, const double* root, Index rank, Index n,
                         const QuantileTable* tables, double* out, const Runtime& runtime) {
  require(rank >= 0 && rank <= normals.columns && !normals.bend, "the normals need `rank` columns");
  for (Index j = 0; j < n; ++j)
    require(tables[j].guides >= 0 && tables[j].rows >= (tables[j].guides ? 1 : table_cells),
            "a table has too few rows");

  std::vector<Index> untabled;
  std::mutex mutex;
  const auto look_up = [&](Index top, Index count) {
    for (Index j = 0; j < n; ++j) {
      static_assert(tile_rows <= norta_run);
      Index rows[tile_rows];
      const auto kernel = tables[j].guides ? simd().norta.steps : simd().norta.smooth;
      const Index left = kernel(tables[j], out + top * n + j, n, count, rows);
      if (left == 0) continue;
      const std::lock_guard<std::mutex> lock(mutex);
      for (Index i = 0; i < left; ++i) untabled.push_back((top + rows[i]) * n + j);
    }
  };
  const Buffer origin = Buffer::zeros(n);
  Call call(runtime);
  with_source(normals, rank, [&](const Source& source, Rows rows) {
    AffineMap(root, origin, rank, n).apply(source, rows, out, Context(call), look_up);
  });
  return untabled;
}

}  // namespace exactmc

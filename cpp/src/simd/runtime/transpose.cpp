// Transposes by square blocks that are turned in registers.
#include "simd/runtime/transpose.hpp"

#include "runtime/cache.hpp"
#include "simd/vec.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

// Blocks at the edges overlap the ones before. Narrow matrices have fewer columns than lanes.
template <bool Narrow>
void transpose_blocks(const double* from, Index from_stride, Index rows, Index columns, double* to,
                      Index to_stride) {
  constexpr Index band = 2 * cache_line_in_doubles;  // rows, which lie side by side in `to`
  for (Index top = 0; top < rows; top += band)
    for (Index next_j = 0; next_j < columns; next_j += lanes)
      for (Index next_i = top; next_i < min(top + band, rows); next_i += lanes) {
        const Index i = min(next_i, rows - lanes);
        const Index j = Narrow ? 0 : min(next_j, columns - lanes);
        Vec block[lanes];
        for (int a = 0; a < lanes; ++a) {
          const double* row = from + (i + a) * from_stride + j;
          block[a] = Narrow ? load_first(columns, row) : load(row);
        }
        transpose(block);
        for (int a = 0; a < lanes; ++a)
          if (!Narrow || a < columns) store(to + (j + a) * to_stride + i, block[a]);
      }
}

// Transposes at most `transpose_width` rows, of at least `lanes` columns.
template <int Rows>
void transpose_few_rows(const double* from, Index from_stride, Index columns, double* to,
                        Index to_stride) {
  for (Index next = 0; next < columns; next += lanes) {
    const Index j = min(next, columns - lanes);
    Vec block[Rows];
    for (int a = 0; a < Rows; ++a) block[a] = load(from + a * from_stride + j);
    store_lanes(block, Rows, lanes, to + j * to_stride, to_stride);
  }
}

using FewRowsLoop = void (*)(const double*, Index, Index, double*, Index);

EXACTMC_INLINE FewRowsLoop few_rows_loop(Index rows) {
  if (rows == transpose_width) return transpose_few_rows<transpose_width>;
  if (rows == 3) return transpose_few_rows<3>;
  if (rows == 2) return transpose_few_rows<2>;
  return transpose_few_rows<1>;
}

void transpose_matrix(const double* from, Index from_stride, Index rows, Index columns, double* to,
                      Index to_stride) {
  if (rows >= lanes && columns >= transpose_width) {
    const auto loop = columns < lanes ? transpose_blocks<true> : transpose_blocks<false>;
    return loop(from, from_stride, rows, columns, to, to_stride);
  }
  if (rows < lanes && columns >= lanes) {
    const Index height = min(rows, transpose_width);
    const FewRowsLoop loop = few_rows_loop(height);
    for (Index next = 0; next < rows; next += height) {
      const Index i = min(next, rows - height);
      loop(from + i * from_stride, from_stride, columns, to + i, to_stride);
    }
    return;
  }
  for (Index j = 0; j < columns; ++j)
    for (Index i = 0; i < rows; ++i) to[j * to_stride + i] = from[i * from_stride + j];
}

}  // namespace

template <>
const TransposeLoops& loops() {
  static constexpr TransposeLoops table{transpose_matrix};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

#include "samplers/wedderburn.hpp"

#include <cmath>

#include "matrices/givens.hpp"
#include "tall/exactness.hpp"
#include "tall/passes.hpp"
#include "tall/requirements.hpp"
#include "tall/sources/array.hpp"
#include "tall/sources/normals.hpp"

namespace exactmc {
namespace {

constexpr Index rows_between_checkpoints = 65536;

// x[m][stride] holds P in its rows from 1 on, and becomes scale T'P, where T is the Helmert matrix
// less its first row. Row i of T has i entries -h, then i h, with h = 1 / sqrt(i (i + 1)), so T'P
// is a running sum from the last row up.
void apply_helmert(double* x, Index m, Index columns, Index stride, double scale,
                   const Context& context) {
  const Buffer sums_below = Buffer::zeros(columns);
  for (Index i = m - 1; i > 0; --i) {
    const double h = scale / std::sqrt(double(i) * double(i + 1));
    double* row = x + i * stride;
    for (Index j = 0; j < columns; ++j) {
      const double term = h * row[j];
      row[j] = double(i) * term - sums_below[j];
      sums_below[j] += term;
    }
    if (i % rows_between_checkpoints == 0) context.checkpoint();
  }
  for (Index j = 0; j < columns; ++j) x[j] = -sums_below[j];
}

}  // namespace

// A Haar frame of m - 1 rows, turned into the m rows that are orthogonal to the ones.
void wedderburn(Batch batch, const Target& target, Index m, int ddof, double* out,
                const Runtime& runtime) {
  require_addressable(batch, m, target.n);
  require_exact(target, m, ddof);
  const Index n = target.n;
  const Index rank = target.rank;
  if (rank == 0) {  // Every row is the mean.
    map_rows(normal_rows(batch.key, rank), batch.count, Rows{0, m}, target, out, runtime);
    return;
  }

  const AffineMap colour(target.root, target.mean, rank, n);
  const auto draw = [&](Index item, const Context& context) {
    double* x = out + item * m * n;
    double* second_row = x + n;
    const Batch one_item{batch.key, batch.first + item, 1};
    givens_frames(one_item, {m - 1, rank, /*special=*/false}, second_row, n, context);
    apply_helmert(x, m, rank, n, std::sqrt(double(m - ddof)), context);
    colour.apply(ArraySource(x, n, rank), Rows{0, m}, x, context);
  };
  const double item_cost = 2 * pass_cost(m, n);
  Call call(runtime);
  Context(call).for_each_item(batch.count, item_cost, /*uses_blas=*/is_wide(rank), draw);
}

}  // namespace exactmc

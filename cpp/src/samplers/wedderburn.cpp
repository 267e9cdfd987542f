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

// x[m][stride] holds P in its rows from 1 on, and becomes scale T'P, where T is the Helmert matrix
// less its first row. Row i of T has i entries -h, then i h, with h = 1 / sqrt(i (i + 1)), so T'P
// is a running sum from the last row up.
void apply_helmert(double* x, Index m, Index columns, Index stride, double scale,
                   const Context& context) {
  const Buffer below = Buffer::zeros(columns);
  for (Index i = m - 1; i > 0; --i) {
    const double h = scale / std::sqrt(double(i) * double(i + 1));
    double* row = x + i * stride;
    for (Index j = 0; j < columns; ++j) {
      const double term = h * row[j];
      row[j] = double(i) * term - below[j];
      below[j] += term;
    }
    if (i % 65536 == 0) context.checkpoint();
  }
  for (Index j = 0; j < columns; ++j) x[j] = -below[j];
}

}  // namespace

// A Haar frame of m - 1 rows, turned into the m rows that are orthogonal to the ones.
void wedderburn(Batch batch, const Target& target, Index m, int ddof, double* out,
                const Runtime& runtime) {
  require_addressable(batch, m, target.n);
  require_exact(target, m, ddof);
  const Index n = target.n, rank = target.rank;
  if (rank == 0)
    return map_rows(normal_rows(batch.key, 0), batch.count, {0, m}, target, out, runtime);

  const AffineMap colour(target.root, target.mean, rank, n);
  const auto draw = [&](Index i, const Context& context) {
    double* x = out + i * m * n;
    givens_frames({batch.key, batch.first + i, 1}, {m - 1, rank, false}, x + n, n, context);
    apply_helmert(x, m, rank, n, std::sqrt(double(m - ddof)), context);
    colour.apply(ArraySource(x, n, rank), {0, m}, x, context);
  };
  Call call(runtime);
  Context(call).for_each_item(batch.count, 2 * pass_cost(m, n), is_wide(rank), draw);
}

}  // namespace exactmc

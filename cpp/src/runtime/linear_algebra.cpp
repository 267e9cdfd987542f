#include "runtime/linear_algebra.hpp"

#include <cmath>
#include <vector>

#include "runtime/blas.hpp"
#include "simd/runtime/linear_algebra.hpp"

namespace exactmc {
namespace {

// Our loops take rows_together rows at a time. This many are in the one group that may be short.
Index short_group_rows(Index rows) {
  const Index remainder = rows % rows_together;
  return remainder != 0 ? remainder : rows_together;
}

// starts[i] is the first column in which row i of b, or a row below it, is not zero. Past the last
// row it is the number of columns.
std::vector<Index> nonzero_starts(const Matrix& b) {
  const auto is_nonzero = [](double x) { return x != 0; };
  std::vector<Index> starts(std::size_t(b.rows) + 1, b.columns);
  for (Index i = b.rows - 1; i >= 0; --i) {
    const Index start_below = starts[std::size_t(i) + 1];
    const double* first_nonzero = std::find_if(b[i], b[i] + start_below, is_nonzero);
    starts[std::size_t(i)] = first_nonzero - b[i];
  }
  return starts;
}

// Solves for a panel of columns at a time, down to the last row that is not zero in it.
void solve_upper_by_blas(const Blas& table, const Matrix& r, const Matrix& b,
                         const std::vector<Index>& starts) {
  constexpr Index panels = 4;
  constexpr Index least_panel_columns = 128;
  const Index n = b.columns;
  const Index panel_columns = std::max(n / panels, least_panel_columns);
  for (Index left = 0; left < n; left += panel_columns) {
    const Index right = std::min(left + panel_columns, n);
    const Index rows = std::lower_bound(starts.begin(), starts.end(), right) - starts.begin();
    blas::call(table, table.dtrsm, "R", "L", "N", "N", right - left, rows, 1.0, r[0], r.columns,
               b[0] + left, n);
  }
}

// Back substitution, a group of rows at a time. The short group is the last, with no rows below it.
void solve_upper_by_loops(const Matrix& r, const Matrix& b, const std::vector<Index>& starts) {
  const LinearAlgebraLoops& loops = simd<LinearAlgebraLoops>();
  const Index k = b.rows;
  const Index n = b.columns;
  Index end = k;
  while (end > 0) {
    const Index top = end - short_group_rows(end);
    const Index left = starts[std::size_t(top)];
    if (end < k)
      loops.eliminate_together(r[top] + end, /*weight_step=*/1, /*weight_stride=*/r.columns,
                               b[end] + left, /*stride=*/n, /*depth=*/k - end, /*count=*/n - left,
                               b[top] + left);
    for (Index i = end - 1; i >= top; --i)
      loops.eliminate(r[i] + i + 1, /*weight_step=*/1, b[i + 1] + left, /*stride=*/n,
                      /*depth=*/end - 1 - i, /*scale=*/1 / r[i][i], /*count=*/n - left,
                      b[i] + left);
    end = top;
  }
}

}  // namespace

bool cholesky(const Matrix& a, Index k, const Context& context) {
  if (const Blas* table = context.blas(); table && is_wide(k))
    return blas::call_lapack(*table, table->dpotrf, "L", k, a[0], a.columns) == 0;

  // A group of rows at a time. The short group is the first, with no rows above it.
  const LinearAlgebraLoops& loops = simd<LinearAlgebraLoops>();
  const Index stride = a.columns;
  Index top = 0;
  while (top < k) {
    const Index end = top == 0 ? short_group_rows(k) : top + rows_together;
    for (Index j = top; j < end; ++j) std::fill(a[j] + top, a[j] + j, 0.0);
    if (top > 0)
      loops.eliminate_together(a[0] + top, /*weight_step=*/stride, /*weight_stride=*/1, a[0] + top,
                               stride, /*depth=*/top, /*count=*/k - top, a[top] + top);
    for (Index j = top; j < end; ++j) {
      double* row = a[j] + j;
      loops.eliminate(a[top] + j, /*weight_step=*/stride, a[top] + j, stride, /*depth=*/j - top,
                      /*scale=*/1, /*count=*/k - j, row);
      const double pivot = row[0];
      if (!(pivot > 0)) return false;
      const double scale = 1 / std::sqrt(pivot);
      for (Index i = 0; i < k - j; ++i) row[i] *= scale;
    }
    top = end;
  }
  return true;
}

void solve_upper(const Matrix& r, const Matrix& b, const Context& context) {
  // Zeros that start a row of b and every row below it stay zeros. Skipping them saves two thirds
  // of the work on a triangular b.
  const std::vector<Index> starts = nonzero_starts(b);
  if (const Blas* table = context.blas(); table && is_wide(b.rows))
    solve_upper_by_blas(*table, r, b, starts);
  else
    solve_upper_by_loops(r, b, starts);
}

// Inverse iteration. A lone small eigenvalue, the case that matters, shows at once.
double inverse_norm(const Matrix& r, Index k) {
  constexpr int iterations = 3;
  const LinearAlgebraLoops& loops = simd<LinearAlgebraLoops>();
  const Buffer x(k);
  const Buffer inverse_diagonal(k);
  for (Index i = 0; i < k; ++i) {
    x[i] = 1;
    inverse_diagonal[i] = 1 / r[i][i];
  }
  double norm = std::sqrt(double(k));
  double growth = 0;
  for (int iteration = 0; iteration < iterations; ++iteration) {
    loops.substitute(r[0], r.columns, k, x);
    for (Index i = k - 1; i >= 0; --i) {
      const double known_terms = loops.dot(r[i] + i + 1, x + i + 1, k - 1 - i);
      x[i] = (x[i] - known_terms) * inverse_diagonal[i];
    }
    const double previous_norm = norm;
    norm = std::sqrt(loops.dot(x, x, k));
    growth = norm / previous_norm;
  }
  return growth;
}

}  // namespace exactmc

#include "runtime/linear_algebra.hpp"

#include <cmath>
#include <vector>

#include "runtime/blas.hpp"
#include "simd/runtime/linear_algebra.hpp"

namespace exactmc {

bool cholesky(const Matrix& a, Index k, const Context& context) {
  if (const Blas* table = context.blas(); table && is_wide(k))
    return blas::call_lapack(*table, table->dpotrf, "L", k, a[0], a.columns) == 0;
  const Index n = a.columns;
  for (Index top = 0, end; top < k; top = end) {
    end = top + (top == 0 && k % rows_together ? k % rows_together : rows_together);
    for (Index j = top; j < end; ++j) std::fill(a[j] + top, a[j] + j, 0.0);
    if (top)
      simd<LinearAlgebraLoops>().eliminate_together(a[0] + top, n, 1, a[0] + top, n, top, k - top,
                                                    a[top] + top);
    for (Index j = top; j < end; ++j) {
      double* row = a[j] + j;
      simd<LinearAlgebraLoops>().eliminate(a[top] + j, n, a[top] + j, n, j - top, 1, k - j, row);
      if (!(row[0] > 0)) return false;
      const double scale = 1 / std::sqrt(row[0]);
      for (Index i = 0; i < k - j; ++i) row[i] *= scale;
    }
  }
  return true;
}

void solve_upper(const Matrix& r, const Matrix& b, const Context& context) {
  // Zeros that start a row of b and every row below it stay zeros. Skipping them saves two thirds
  // of the work on a triangular b.
  const Index k = b.rows, n = b.columns;
  std::vector<Index> start(std::size_t(k) + 1, n);
  for (Index i = k - 1; i >= 0; --i) {
    const auto nonzero = [](double x) { return x != 0; };
    start[std::size_t(i)] = std::find_if(b[i], b[i] + start[std::size_t(i) + 1], nonzero) - b[i];
  }

  if (const Blas* table = context.blas(); table && is_wide(k)) {
    const Index width = std::max(n / 4, Index(128));
    for (Index left = 0; left < n; left += width) {
      const Index right = std::min(left + width, n);
      const Index depth = std::lower_bound(start.begin(), start.end(), right) - start.begin();
      blas::call(*table, table->dtrsm, "R", "L", "N", "N", right - left, depth, 1.0, r[0],
                 r.columns, b[0] + left, n);
    }
    return;
  }
  for (Index end = k; end > 0;) {
    const Index top = end - (end % rows_together ? end % rows_together : rows_together);
    const Index from = start[std::size_t(top)];
    if (end < k)
      simd<LinearAlgebraLoops>().eliminate_together(r[top] + end, 1, r.columns, b[end] + from, n,
                                                    k - end, n - from, b[top] + from);
    for (Index i = end - 1; i >= top; --i)
      simd<LinearAlgebraLoops>().eliminate(r[i] + i + 1, 1, b[i + 1] + from, n, end - 1 - i,
                                           1 / r[i][i], n - from, b[i] + from);
    end = top;
  }
}

// Inverse iteration. A lone small eigenvalue, the case that matters, shows at once.
double inverse_norm(const Matrix& r, Index k) {
  const Buffer x(k), reciprocal(k);
  for (Index i = 0; i < k; ++i) x[i] = 1, reciprocal[i] = 1 / r[i][i];
  double norm = std::sqrt(double(k)), growth = 0;
  for (int step = 0; step < 3; ++step) {
    simd<LinearAlgebraLoops>().substitute(r[0], r.columns, k, x);
    for (Index i = k - 1; i >= 0; --i)
      x[i] = (x[i] - simd<LinearAlgebraLoops>().dot(r[i] + i + 1, x + i + 1, k - 1 - i)) *
             reciprocal[i];
    const double previous = norm;
    norm = std::sqrt(simd<LinearAlgebraLoops>().dot(x, x, k));
    growth = norm / previous;
  }
  return growth;
}

}  // namespace exactmc

// The Cholesky factor of a covariance that is clearly positive definite.
#include <cmath>

#include "exactmc/normal.hpp"
#include "runtime/linear_algebra.hpp"
#include "simd/runtime/transpose.hpp"

namespace exactmc {

bool clear_root(const double* cov, Index n, double least, double* root, const Runtime& runtime) {
  const Buffer sd(n), inverse_sd(n);
  for (Index i = 0; i < n; ++i) {
    if (!(cov[i * n + i] > 0)) return false;
    sd[i] = std::sqrt(cov[i * n + i]);
    inverse_sd[i] = 1 / sd[i];
  }
  // `root` first holds the transpose, to test for symmetry.
  simd<TransposeLoops>().transpose(cov, n, n, n, root, n);
  if (!std::equal(cov, cov + n * n, root)) return false;
  const Matrix r(n, n, Buffer(n * n));
  for (Index i = 0; i < n; ++i)
    for (Index j = i; j < n; ++j) r[i][j] = cov[i * n + j] * inverse_sd[i] * inverse_sd[j];
  Call call(runtime);
  if (!cholesky(r, n, Context(call))) return false;
  for (Index i = 0; i < n; ++i) {
    if (!(r[i][i] * r[i][i] > least)) return false;
    std::fill_n(root + i * n, i, 0.0);
    for (Index j = i; j < n; ++j) root[i * n + j] = r[i][j] * sd[j];
  }
  // Rounding can leave a singular matrix with large pivots, so the condition is estimated too.
  return inverse_norm(r, n) * least < 1;
}

}  // namespace exactmc

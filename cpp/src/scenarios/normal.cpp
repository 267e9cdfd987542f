#include "exactmc/normal.hpp"

#include <cmath>

#include "matrices/givens.hpp"
#include "runtime/dense.hpp"
#include "scenarios/whiten.hpp"

namespace exactmc {
namespace {

void require_target(Batch batch, const Target& target, Index m) {
  require_addressable(batch, m, target.n);
  require(target.rank >= 0 && target.rank <= target.n, "the root must have at most n rows");
}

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

bool clear_root(const double* cov, Index n, double least, double* root, const Runtime& runtime) {
  const Buffer sd(n), inverse(n);
  for (Index i = 0; i < n; ++i) {
    if (!(cov[i * n + i] > 0)) return false;
    sd[i] = std::sqrt(cov[i * n + i]), inverse[i] = 1 / sd[i];
  }
  simd().tall.transpose(cov, n, n, n, root, n);
  if (!std::equal(cov, cov + n * n, root)) return false;
  const Matrix r(n, n, Buffer(n * n));
  for (Index i = 0; i < n; ++i)
    for (Index j = i; j < n; ++j) r[i][j] = cov[i * n + j] * inverse[i] * inverse[j];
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

void multivariate_normal(Batch batch, const Target& target, Index m, double* out,
                         const Runtime& runtime) {
  require_target(batch, target, m);
  Call call(runtime);
  const AffineMap colour(target.root, target.mean, target.rank, target.n);
  const auto draw = [&](Index i, const Context& context) {
    const NormalSource z(batch.key, batch.first + i, target.rank);
    colour.apply(z, {0, m}, out + i * m * target.n, context);
  };
  Context(call).for_each_item(batch.count, pass_cost(m, target.n), is_wide(target.rank), draw);
}

void exact_normal(Batch batch, const Target& target, Index m, int ddof, NormalMethod method,
                  double* out, const Runtime& runtime) {
  require_target(batch, target, m);
  require(m > target.rank, "m must exceed the covariance's rank");
  require(ddof == 0 || ddof == 1, "ddof must be 0 or 1");
  const Index n = target.n, rank = target.rank;
  if (rank == 0) return multivariate_normal(batch, target, m, out, runtime);

  const double scale = std::sqrt(double(m - ddof));
  Call call(runtime);
  const auto for_each_sample = [&](auto draw) {
    Context(call).for_each_item(
        batch.count, 2 * pass_cost(m, n), is_wide(rank),
        [&](Index i, const Context& context) { draw(batch.first + i, out + i * m * n, context); });
  };
  if (method == NormalMethod::gram)
    return for_each_sample([&](Index item, double* x, const Context& context) {
      whiten_in_place(NormalSource(batch.key, item, rank), m, {target, scale, true}, x, context);
    });

  const AffineMap colour(target.root, target.mean, rank, n);
  for_each_sample([&](Index item, double* x, const Context& context) {
    givens_frames({batch.key, item, 1}, {m - 1, rank, false}, x + n, n, context);
    apply_helmert(x, m, rank, n, scale, context);
    colour.apply(ArraySource(x, n, rank), {0, m}, x, context);
  });
}

}  // namespace exactmc

#include "moments/rom.hpp"

#include <cmath>

#include "matrices/givens.hpp"
#include "moments/shuffle.hpp"
#include "runtime/stream.hpp"
#include "simd/matrices/orthogonal.hpp"
#include "simd/runtime/random.hpp"
#include "tall/requirements.hpp"
#include "tall/sources/array.hpp"

namespace exactmc {
namespace {

// a[n][n] becomes G(0, 1) G(1, 2) ... G(n - 2, n - 1) a, for rotations by uniform angles.
void rotate_hessenberg(Key key, Index item, Index n, double* a) {
  const Buffer u(n);
  simd<RandomLoops>().uniforms(key, address(Purpose::hessenberg, item), 0, n - 1, u);
  for (Index j = n - 2; j >= 0; --j)
    simd<OrthogonalLoops>().rotate(std::cos(two_pi * u[j]), std::sin(two_pi * u[j]), n, a + j * n,
                                   a + (j + 1) * n);
}

}  // namespace

void rom(Batch batch, const Target& target, const double* l, Index m, Rotation rotation,
         bool permute, int ddof, double* out, const Runtime& runtime) {
  require_addressable(batch, m, target.n);
  require_kollo(target, ddof);
  const Index n = target.n;
  const Matrix a(n, n), origin(1, n);
  for (Index i = 0; i < n * n; ++i) a[0][i] = std::sqrt(double(m - ddof)) * target.root[i];
  const AffineMap times_a(a[0], origin[0], n, n);

  Call call(runtime);
  Context(call).for_each_item(
      batch.count, pass_cost(m + 2 * n, n), is_wide(n), [&](Index i, const Context& task_context) {
        const Index item = batch.first + i;
        const Buffer weights(n * n);
        if (rotation == Rotation::haar) {
          givens_frames({batch.key, item, 1}, {n, n, false}, weights, n, task_context);
          times_a.apply(ArraySource(weights, n, n), {0, n}, weights, task_context);
        } else {
          std::copy_n(a[0], n * n, static_cast<double*>(weights));
          if (rotation == Rotation::hessenberg) rotate_hessenberg(batch.key, item, n, weights);
        }
        double* x = out + i * m * n;
        AffineMap(weights, target.mean, n, n).apply(ArraySource(l, n, n), {0, m}, x, task_context);
        if (permute) shuffle(batch.key, item, m, n, x, task_context);
      });
}

}  // namespace exactmc

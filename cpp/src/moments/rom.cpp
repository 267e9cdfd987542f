#include "moments/rom.hpp"

#include <cmath>

#include "matrices/givens.hpp"
#include "moments/shuffle.hpp"
#include "runtime/stream.hpp"
#include "simd/matrices/orthogonal.hpp"
#include "simd/runtime/random.hpp"
#include "tall/passes.hpp"
#include "tall/requirements.hpp"
#include "tall/sources/array.hpp"

namespace exactmc {
namespace {

// a[n][n] becomes G(0, 1) G(1, 2) ... G(n - 2, n - 1) a, for rotations by uniform angles.
void rotate_hessenberg(Key key, Index item, Index n, double* a) {
  const Buffer u(n);
  simd<RandomLoops>().uniforms(key, address(Purpose::hessenberg, item), 0, n - 1, u);
  for (Index j = n - 2; j >= 0; --j) {
    const double angle = two_pi * u[j];
    double* row = a + j * n;
    simd<OrthogonalLoops>().rotate(std::cos(angle), std::sin(angle), n, row, row + n);
  }
}

}  // namespace

void rom(Batch batch, const Target& target, const double* l, Index m, Rotation rotation,
         bool permute, int ddof, double* out, const Runtime& runtime) {
  require_addressable(batch, m, target.n);
  require_kollo(target, ddof);
  const Index n = target.n;
  const Matrix scaled_root(n, n);
  const double scale = std::sqrt(double(m - ddof));
  for (Index i = 0; i < n * n; ++i) scaled_root.data[i] = scale * target.root[i];
  const Buffer no_shift = Buffer::zeros(n);
  const AffineMap times_root(scaled_root.data, no_shift, n, n);

  const auto draw_sample = [&](Index i, const Context& context) {
    const Index item = batch.first + i;
    const Buffer weights(n * n);  // R times the scaled root
    if (rotation == Rotation::haar) {
      givens_frames({batch.key, item, 1}, {n, n, false}, weights, n, context);
      times_root.apply(ArraySource(weights, n, n), {0, n}, weights, context);
    } else {
      std::copy_n(scaled_root[0], n * n, weights.data());
      if (rotation == Rotation::hessenberg) rotate_hessenberg(batch.key, item, n, weights);
    }
    double* x = out + i * m * n;
    AffineMap(weights, target.mean, n, n).apply(ArraySource(l, n, n), {0, m}, x, context);
    if (permute) shuffle(batch.key, item, m, n, x, context);
  };
  const double sample_cost = pass_cost(m + 2 * n, n);
  Call call(runtime);
  Context(call).for_each_item(batch.count, sample_cost, /*uses_blas=*/is_wide(n), draw_sample);
}

}  // namespace exactmc

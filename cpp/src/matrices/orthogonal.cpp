// Chooses among the methods for Haar matrices, and holds the two that are not by rotations.
#include "exactmc/orthogonal.hpp"

#include <cmath>

#include "matrices/givens.hpp"
#include "runtime/blas.hpp"
#include "runtime/stream.hpp"
#include "simd/runtime/linear_algebra.hpp"
#include "simd/runtime/random.hpp"
#include "simd/runtime/transpose.hpp"
#include "tall/sources/normals.hpp"
#include "tall/whiten.hpp"

namespace exactmc {
namespace {

// Householder reflections in LAPACK's form: column k of `vectors` holds the k-th, below the
// diagonal, and the diagonal holds the multiple of e_k that it turned its column into.
class Reflections {
 public:
  Reflections(Frame frame, const Blas& table)
      : frame_(frame),
        table_(table),
        vectors_(frame.columns, frame.n),
        tau_(frame.columns),
        signs_(frame.columns) {}

  // Stewart (1980): each reflection comes from a normal vector of its own. Nothing is factored.
  void draw(Key key, Index item) {
    const Index n = frame_.n;
    for (Index k = 0; k < frame_.columns; ++k) {
      double* x = vectors_[k] + k;
      simd<RandomLoops>().normals(key, address(Purpose::householder, item), normals_before(k, n),
                                  n - k, x);
      const double norm = std::sqrt(simd<LinearAlgebraLoops>().dot(x, x, n - k));
      const double beta = -std::copysign(norm, x[0]);
      const double scale = 1 / (x[0] - beta);
      tau_[k] = (beta - x[0]) / beta;
      for (Index j = 1; j < n - k; ++j) x[j] *= scale;
      x[0] = beta;
    }
  }

  // The reflections of the QR factorisation of a normal matrix.
  void factor(Key key, Index item) {
    const Index n = frame_.n;
    const Index columns = frame_.columns;
    const Tile normals{vectors_[0], /*stride=*/n, /*rows=*/n, columns};
    NormalSource(key, item, columns).fill(0, normals);
    blas::call_with_workspace(table_, table_.dgeqrf, columns, n, columns, vectors_[0], n,
                              tau_.data());
  }

  // Writes the reflections' product, with the signs that make R's diagonal positive. Without those
  // it is not Haar.
  void multiply(double* out) {
    const Index n = frame_.n;
    const Index columns = frame_.columns;
    double determinant = 1;
    for (Index k = 0; k < columns; ++k) {
      signs_[k] = std::copysign(1.0, vectors_[k][k]);
      const bool reflects = tau_[k] != 0;  // or else it is the identity
      determinant *= reflects ? -signs_[k] : signs_[k];
    }
    if (frame_.special && columns == n) signs_[n - 1] *= determinant;
    blas::call_with_workspace(table_, table_.dorgqr, columns, n, columns, columns, vectors_[0], n,
                              tau_.data());
    simd<TransposeLoops>().transpose(vectors_[0], n, columns, n, out, columns);
    for (Index i = 0; i < n; ++i)
      for (Index k = 0; k < columns; ++k) out[i * columns + k] *= signs_[k];
  }

 private:
  const Frame frame_;
  const Blas& table_;
  Matrix vectors_;
  Buffer tau_, signs_;
};

// The Gram matrix squares the condition number, so it serves only frames that are far from square.
bool is_tall_for_qr(Frame frame) {
  constexpr Index spare_rows = 32;
  return frame.n >= 2 * frame.columns + spare_rows;
}

// The same Q as the reflections give, from the Cholesky factor of the Gram matrix.
void tall_qr(Batch batch, Frame frame, double* out, const Context& context) {
  const Index n = frame.n;
  const Index columns = frame.columns;
  const Matrix identity(columns, columns);
  for (Index k = 0; k < columns; ++k) identity[k][k] = 1;
  const Matrix zero_mean(1, columns);
  const Target standard{columns, /*rank=*/columns, zero_mean[0], identity[0]};
  const Whitening whitening{standard, /*scale=*/1, /*subtract_means=*/false};
  const auto draw_item = [&](Index i, const Context& task_context) {
    whiten_in_place(NormalSource(batch.key, batch.first + i, columns), n, whitening,
                    out + i * n * columns, task_context);
  };
  context.for_each_item(batch.count, frame.cost(), /*uses_blas=*/is_wide(columns), draw_item);
}

}  // namespace

void random_orthogonal(Batch batch, Index n, Index columns, bool special, OrthogonalMethod method,
                       double* out, const Runtime& runtime) {
  require_addressable(batch, n, columns);
  require(columns <= n, "columns must not exceed n");
  if (batch.count == 0 || columns == 0) return;
  const Frame frame{n, columns, special};
  Call call(runtime);
  const Context context(call);
  if (method == OrthogonalMethod::givens) return givens_frames(batch, frame, out, columns, context);
  if (method == OrthogonalMethod::qr && is_tall_for_qr(frame))
    return tall_qr(batch, frame, out, context);

  require(runtime.blas, "the householder and qr methods need BLAS and LAPACK");
  Reflections reflections(frame, *runtime.blas);
  context.for_each(batch.count, /*team=*/1, [&](Index i, int) {
    if (method == OrthogonalMethod::qr)
      reflections.factor(batch.key, batch.first + i);
    else
      reflections.draw(batch.key, batch.first + i);
    reflections.multiply(out + i * n * columns);
  });
}

}  // namespace exactmc

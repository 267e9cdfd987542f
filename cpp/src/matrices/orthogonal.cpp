#include "exactmc/orthogonal.hpp"

#include <cmath>

#include "matrices/givens.hpp"
#include "runtime/blas.hpp"
#include "runtime/stream.hpp"
#include "simd/runtime/linear_algebra.hpp"
#include "simd/runtime/random.hpp"
#include "simd/tall/passes.hpp"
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
      const double beta =
          -std::copysign(std::sqrt(simd<LinearAlgebraLoops>().dot(x, x, n - k)), x[0]);
      const double scale = 1 / (x[0] - beta);
      tau_[k] = (beta - x[0]) / beta;
      for (Index j = 1; j < n - k; ++j) x[j] *= scale;
      x[0] = beta;
    }
  }

  // The reflections of the QR factorisation of a normal matrix.
  void factor(Key key, Index item) {
    const Index n = frame_.n, c = frame_.columns;
    NormalSource(key, item, c).fill(0, {vectors_[0], n, n, c});
    blas::call_with_workspace(table_, table_.dgeqrf, c, n, c, vectors_[0], n, +tau_);
  }

  // Their product, with the signs that make R's diagonal positive. Without those it is not Haar.
  void multiply(double* out) {
    const Index n = frame_.n, c = frame_.columns;
    double determinant = 1;
    for (Index k = 0; k < c; ++k) {
      signs_[k] = std::copysign(1.0, vectors_[k][k]);
      determinant *= tau_[k] == 0 ? signs_[k] : -signs_[k];
    }
    if (frame_.special && c == n) signs_[n - 1] *= determinant;
    blas::call_with_workspace(table_, table_.dorgqr, c, n, c, c, vectors_[0], n, +tau_);
    simd<PassLoops>().transpose(vectors_[0], n, c, n, out, c);
    for (Index i = 0; i < n; ++i)
      for (Index k = 0; k < c; ++k) out[i * c + k] *= signs_[k];
  }

 private:
  const Frame frame_;
  const Blas& table_;
  Matrix vectors_;
  Buffer tau_, signs_;
};

// The same Q as the reflections give, from the Cholesky factor of the Gram matrix.
void tall_qr(Batch batch, Frame frame, double* out, const Context& context) {
  const Index n = frame.n, c = frame.columns;
  const Matrix identity(c, c), origin(1, c);
  for (Index k = 0; k < c; ++k) identity[k][k] = 1;
  context.for_each_item(batch.count, frame.cost(), is_wide(c),
                        [&](Index i, const Context& task_context) {
                          const Whitening goal{{c, c, origin[0], identity[0]}, 1, false};
                          whiten_in_place(NormalSource(batch.key, batch.first + i, c), n, goal,
                                          out + i * n * c, task_context);
                        });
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
  if (method == OrthogonalMethod::qr && n >= 2 * columns + 32)
    return tall_qr(batch, frame, out, context);

  require(runtime.blas, "the householder and qr methods need BLAS and LAPACK");
  Reflections reflections(frame, *runtime.blas);
  context.for_each(batch.count, 1, [&](Index i, int) {
    if (method == OrthogonalMethod::qr)
      reflections.factor(batch.key, batch.first + i);
    else
      reflections.draw(batch.key, batch.first + i);
    reflections.multiply(out + i * n * columns);
  });
}

}  // namespace exactmc

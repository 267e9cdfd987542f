// The inner loops of factorisations of small dense matrices.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

constexpr Index rows_together = 4;  // that eliminate_together works on

// Below, `rows` is [depth][stride], and the first `count` entries of each row and of y are used.
struct LinearAlgebraLoops {
  double (*dot)(const double* x, const double* y, Index count);
  // out[i] = scale * dot(row i, y) for i < depth.
  void (*dots)(const double* rows, Index stride, Index depth, const double* y, Index count,
               double scale, double* out);
  // Solves R'x = b in place, for the upper triangular r[k][stride].
  void (*substitute)(const double* r, Index stride, Index k, double* x);
  // Subtracts weights[i * weight_step] times row i from y for each i < depth, and then scales y.
  void (*eliminate)(const double* weights, Index weight_step, const double* rows, Index stride,
                    Index depth, double scale, Index count, double* y);
  // Subtracts as `eliminate` does from each row of y[rows_together][stride], and does not scale.
  // The weights for row a of y start at weights[a * weight_stride].
  void (*eliminate_together)(const double* weights, Index weight_step, Index weight_stride,
                             const double* rows, Index stride, Index depth, Index count, double* y);
};

}  // namespace exactmc

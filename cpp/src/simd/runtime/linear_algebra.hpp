// The inner loops of factorisations of small dense matrices.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

constexpr Index rows_together = 4;

struct LinearAlgebraLoops {
  double (*dot)(const double* x, const double* y, Index count);
  // out[i] = scale * dot(rows + i * stride, y) for i < depth.
  void (*dots)(const double* rows, Index stride, Index depth, const double* y, Index count,
               double scale, double* out);
  // Solves R'x = b in place, for the upper triangular r[k][stride].
  void (*substitute)(const double* r, Index stride, Index k, double* x);
  // y = (y - sum of weights[i * step] * rows[i * stride + :] over i < depth) * scale.
  void (*eliminate)(const double* weights, Index step, const double* rows, Index stride,
                    Index depth, double scale, Index count, double* y);
  // Likewise, without a scale, for rows_together rows of y[][stride]. Their weights are `apart`.
  void (*eliminate_together)(const double* weights, Index step, Index apart, const double* rows,
                             Index stride, Index depth, Index count, double* y);
};

}  // namespace exactmc

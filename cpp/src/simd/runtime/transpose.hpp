// The inner loop of a transposition.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

struct TransposeLoops {
  // to[j][i] = from[i][j] for i < rows and j < columns.
  void (*transpose)(const double* from, Index from_stride, Index rows, Index columns, double* to,
                    Index to_stride);
};

}  // namespace exactmc

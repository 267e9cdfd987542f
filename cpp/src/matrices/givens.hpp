// Haar frames as products of Givens rotations, at any size.
#pragma once

#include "runtime/parallel.hpp"

namespace exactmc {

struct Frame {
  Index n, columns;
  bool special;  // whether a square one must have determinant 1

  // In rough nanoseconds.
  double cost() const { return double(n) * double(columns) * (3 + double(columns) / 25); }
};

// Writes the items of the batch to out[n][stride], one after another. Beyond the result it takes
// O(columns^2) memory, and one number a column for each block of rows.
void givens_frames(Batch batch, Frame frame, double* out, Index stride, const Context& context);

}  // namespace exactmc

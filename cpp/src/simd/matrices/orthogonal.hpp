// The inner loops of products of Givens rotations.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

// Givens products are formed on blocks of rows, a panel of columns at a time, and each pass over a
// panel applies several factors of equation (9).
constexpr Index givens_block = 240;
constexpr Index givens_stride = givens_block + vector_slack;
// Up to this order, batches go one matrix a lane (measured). A lone matrix would pay for the idle
// lanes, so it goes by panels; there its sums are then taken in order, and give the same bits.
constexpr Index givens_lane_limit = 72;
constexpr Index givens_least_normals = 120;

struct OrthogonalLoops {
  Index panel;  // columns of a panel
  Index fused;  // factors of a pass

  // out[count][n][columns] for the items from `first` on. Needs n <= givens_lane_limit. `scratch`
  // has most_lanes doubles for twice a matrix's normals, and for givens_least_normals more.
  void (*small)(Key, Index first, Index count, Index n, Index columns, bool special,
                double* scratch, double* out);

  // One factor's multipliers a and b for the rows from, ..., to - 1 with normals z, below rows
  // whose normals have the sum of squares `above` > 0. Updates the rows' scales, and returns the
  // new sum of squares. Earlier rows in the same vector are read, and get zeros.
  double (*multipliers)(const double* z, Index from, Index to, double above, bool in_order,
                        double* scale, double* a, double* b);

  // Applies `factors` factors, a multiple of `fused`, to rows top, ..., top + count - 1 of a
  // panel, in scratch[count][panel], and copies `width` columns to out[count][stride].
  // multipliers[factors][2][givens_stride] holds a and b, and pivots[factors][panel] carries each
  // factor's pivot row from one block to the next.
  void (*sweep)(const double* multipliers, Index factors, Index top, Index count, double* pivots,
                double* scratch, Index width, double* out, Index stride);

  // (x, y) becomes (c x - s y, s x + c y).
  void (*rotate)(double c, double s, Index count, double* x, double* y);
};

}  // namespace exactmc

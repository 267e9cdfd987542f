// The inner loops of products of Givens rotations.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

// Givens products are formed on blocks of rows, a panel of columns at a time, and each pass over a
// panel applies several factors of equation (9).
constexpr Index givens_block_rows = 240;
constexpr Index givens_stride = givens_block_rows + vector_slack;  // of the multipliers

// Up to this order, batches go one matrix a lane (measured). A lone matrix would pay for the idle
// lanes, so it goes by panels; there its sums are then taken in order, and give the same bits.
constexpr Index givens_lane_limit = 72;

// Small matrices are drawn several at once, with up to this many normals a lane between them.
constexpr Index givens_normals_at_once = 120;

struct OrthogonalLoops {
  Index panel_columns;
  Index fused_factors;  // that one pass over a panel applies

  // Fills out[count][n][columns] with the items from `first` on, one matrix a lane. Needs
  // n <= givens_lane_limit. `scratch` has most_lanes doubles for twice a matrix's normals, and for
  // givens_normals_at_once more.
  void (*draw_by_lane)(Key, Index first, Index count, Index n, Index columns, bool special,
                       double* scratch, double* out);

  // Writes one factor's multipliers a and b for the rows from, ..., to - 1 with normals z. The
  // normals of the rows above them have the sum of squares `squares_above` > 0. Updates the rows'
  // scales, and returns the new sum of squares. Earlier rows in the same vector are read, and get
  // zeros. With `in_order`, the sums are rounded as draw_by_lane rounds them.
  double (*find_multipliers)(const double* z, Index from, Index to, double squares_above,
                             bool in_order, double* scale, double* a, double* b);

  // Applies `factors` factors, a multiple of fused_factors, to rows top, ..., top + count - 1 of a
  // panel, in scratch[count][panel_columns], and copies `width` columns to out[count][stride].
  // multipliers[factors][2][givens_stride] holds a and b, and pivots[factors][panel_columns]
  // carries each factor's pivot row from one block to the next.
  void (*sweep)(const double* multipliers, Index factors, Index top, Index count, double* pivots,
                double* scratch, Index width, double* out, Index stride);

  // (x, y) becomes (c x - s y, s x + c y).
  void (*rotate)(double c, double s, Index count, double* x, double* y);
};

}  // namespace exactmc

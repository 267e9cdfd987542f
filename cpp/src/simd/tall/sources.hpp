// The inner loops of the sources of rows.
#pragma once

#include "simd/loops.hpp"
#include "simd/tile.hpp"

namespace exactmc {

// Each changes a tile of at most tile_rows rows, which needs no padding.
struct SourceLoops {
  // Multiplies each row by sqrt(df) over a chi variate with df >= 2 degrees of freedom.
  void (*divide_by_chi)(Key, Index item, Index first_row, double df, const Tile&);
  // Row i becomes noise[picks[i]] times itself, plus row picks[i] of table[][stride].
  void (*add_picked)(const double* table, Index stride, const double* noise, const Index* picks,
                     const Tile&);
  // Takes centre[j] from column j.
  void (*subtract)(const double* centre, const Tile&);
  // Squares the entries, and writes their cubes to a tile of the same shape.
  void (*square_and_cube)(const Tile&, double* cubes);
  // Multiplies row i by scales[i]. It reads whole vectors of them.
  void (*scale_rows)(const double* scales, const Tile&);
  // Multiplies row i by sqrt(factor * probabilities[i]), and writes that to row_scales[i].
  void (*weigh)(const double* probabilities, double factor, const Tile&, double* row_scales);
  // Divides row i by sqrt(factor * probabilities[i]).
  void (*unweigh)(const double* probabilities, double factor, const Tile&);
  // Multiplies row i by sqrt((df + first[i]^2) / (df + 1)).
  void (*scale_conditionally)(const double* first, double df, const Tile&);
};

}  // namespace exactmc

// The inner loop of a factor model's plain rows.
#pragma once

#include "simd/loops.hpp"
#include "simd/tile.hpp"

namespace exactmc {

constexpr Index factor_row_unit = 8;

// Normals in rows that are `stride` apart, and a scale for each row.
struct Noise {
  const double *normals, *scales;
  Index stride;
};

struct FactorLoops {
  Index panel;  // columns that are packed together

  // out[factors.rows][width] = mean + noise * specific_sd + factors root. `weights` has for each
  // panel in turn [2 + factors.columns][panel]: the mean, the specific sd and the root. It reads
  // whole panels, and multiples of factor_row_unit rows.
  void (*combine)(const Tile& factors, const double* weights, const Noise& noise, Index width,
                  double* out, Index stride);
};

}  // namespace exactmc

// The inner loop of a factor model's plain rows.
#pragma once

#include "simd/loops.hpp"
#include "simd/tile.hpp"

namespace exactmc {

constexpr Index factor_row_unit = 8;

// A column has its mean and its specific sd, and then one coefficient for each row of the root.
constexpr Index coefficients_before_root = 2;

// Normals in rows that are `stride` apart, and a scale for each row.
struct Noise {
  const double* normals;
  const double* scales;
  Index stride;
};

struct PlainLoops {
  Index panel_width;  // columns that are packed together

  // out[factors.rows][width] = mean + noise * specific_sd + factors root. `coefficients` has for
  // each panel in turn [2 + factors.columns][panel_width]: the mean, the specific sd and the root.
  // It reads whole panels, and multiples of factor_row_unit rows.
  void (*combine)(const Tile& factors, const double* coefficients, const Noise& noise, Index width,
                  double* out, Index stride);
};

}  // namespace exactmc

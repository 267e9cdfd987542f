// The inner loops of NORTA's quantiles, and the tables that they read.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

constexpr double score_limit = 8;  // A table of polynomials covers the scores within this size,
constexpr Index table_cells = 64;  // in this many equal cells.
constexpr Index cell_split = 8;    // the parts of a cell that is split
constexpr Index cell_terms = 8;    // of a cell's polynomial

// A quantile function of the normal score.
//
// Without guides, data[rows][cell_terms] holds polynomials, the constant term first, in a position
// from -1/2 to 1/2 across a cell. The first table_cells rows cover the scores within score_limit.
// A row that starts with NaN is split into cell_split parts, whose first row is its next entry; if
// that is 0, the cell is untabled. Values are kept from `low` to `high`.
//
// With guides, data[rows][2] holds steps: a threshold, the last one infinite, and the value up to
// it, or NaN if that is untabled. `guides` entries follow, for equal cells of the scores from `low`
// to `high`: a row at or before the cell's first.
struct QuantileTable {
  const double* data;
  Index rows, guides;
  double low, high;
};

// For x up to `limit`, a polynomial in x / (x + knee), which is scaled to [-1, 1].
struct KneePolynomial {
  static constexpr int terms = 24;
  double limit, knee;
  double coefficients[terms];  // from the constant term up
};

// The normal score with the probability of a Student t score. While t^2 is within the body's limit,
// it is t body(t^2). Beyond that, its size is sqrt(y) tail(y), where y is the lesser of
// df log(1 + t^2 / df) and the tail's limit.
struct NormalScore {
  double df;
  KneePolynomial body, tail;
};

struct QuantileLoops {
  Index lanes;

  // Turns t scores into normal ones, in place.
  void (*normal_scores)(const NormalScore&, double* t, Index count);
  // Each turns `count` <= tile_rows scores into quantiles, and may change the rest of a vector. It
  // lists those that it leaves as they are in untabled[count], and returns their number.
  Index (*smooth_quantiles)(const QuantileTable&, double* x, Index count, Index* untabled);
  Index (*step_quantiles)(const QuantileTable&, double* x, Index count, Index* untabled);
  // As smooth_quantiles, for the first `lanes` columns of x[rows][stride], each with its own table.
  // Needs rows <= tile_rows and untabled[rows * lanes], which gets offsets from x.
  Index (*smooth_quantiles_across)(const QuantileTable* tables, double* x, Index rows, Index stride,
                                   Index* untabled);
};

}  // namespace exactmc

// What can be made exact in the rows of any source: nothing, two moments, or three.
#pragma once

#include "exactmc/passes.hpp"
#include "tall/source.hpp"

namespace exactmc {

// Whole samples, into out[items][rows][n]. A target's root has a row for each column of the source.

// mean + z root, for the rows z of the source. `out` may be where the source holds them.
void map_rows(const BatchSource& source, Index items, Rows rows, const Target& target, double* out,
              const Runtime& runtime);

// The Gram route: the first m rows get the target's mean, and its covariance for the divisor
// m - ddof. Throws std::domain_error if their columns are linearly dependent. With
// probabilities[m], which add up to 1, row i counts m probabilities[i] times.
void exact_covariance(const BatchSource& source, Index items, Index m, const Target& target,
                      int ddof, double* out, const Runtime& runtime,
                      const double* probabilities = nullptr);

// The rejection-free construction, which also gives them the skewness p[n] of exactmc/kollo.hpp.
// The source's first column should be roughly standardised. Returns false, with `out` untouched,
// if some item cannot be bent to the target.
bool exact_skewness(const BatchSource& source, Index items, Index m, const Target& target,
                    const double* p, int ddof, double* out, const Runtime& runtime);

// Their steps, for a sample that comes in pieces: the source's item 0. exactmc/passes.hpp has the
// steps that need no source.

// sums[columns] of the columns, and cross[columns][columns] of their products. Any
// probabilities[rows.count] are as above.
void sum_rows(const BatchSource& source, Rows rows, double* sums, double* cross,
              const Runtime& runtime, const double* probabilities = nullptr);

// The bend of the first m rows, as for a Piece.
std::optional<Bend> find_bend(const BatchSource& source, Index m, const double* p, double margin,
                              const Runtime& runtime);

}  // namespace exactmc

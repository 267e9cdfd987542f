// Exact samples on a Hadamard frame. docs/wide.md has the method, and why its law is near Haar's.
#pragma once

#include "exactmc/normal.hpp"
#include "runtime/parallel.hpp"
#include "simd/samplers/hadamard.hpp"
#include "tall/source.hpp"

namespace exactmc {

// A frame mixes groups of this many rows, and a sample has one more than its frame.
constexpr Index hadamard_least_rows = hadamard_order + 1;

// Writes some rows of samples of m rows to out[batch.count][rows.count][n]. They must be whole
// blocks, and m must exceed the frame's columns.
//
// With specific_sd[n], their squares are added to the target's variances. The frame has a column
// for each row of the root, and then one for each specific sd that is not zero.
//
// With probabilities[rows.count], the weighted moments are the exact ones, and each row has the
// same leverage. A block's probabilities must add up to its share of the m rows.
void hadamard(Batch batch, const Target& target, const double* specific_sd, Index m, Rows rows,
              int ddof, double* out, const Runtime& runtime, const double* probabilities = nullptr);

// The columns of the frame that this root needs.
Index frame_columns_for(const Target& target, const double* specific_sd);

// Writes one block to out[m][n], however long it is. Its sums of centred products are
// column_length^2 times the covariance. The caller checks m.
void hadamard_block(Key key, const Target& target, const double* specific_sd, Index m,
                    double column_length, double* out, const Context& context);

}  // namespace exactmc

// Polishing an arrangement by swaps. Its columns have zero sum and unit length, so swapping rows a
// and b of column j adds (x_jb - x_ja)(x_ka - x_kb) to its correlation with each other column k.
#pragma once

#include "reordering/arrangement.hpp"

namespace exactmc {

// One sweep: draws `pool_size` swaps for each column, and makes those that lower the sum of the
// squared misses. misses[d][d] holds the correlations less their targets, with a zero diagonal, and
// is kept up to date. Returns the number of swaps made, which does not depend on the number of
// workers.
//
// For each value between its two, a swap must also gain the share `drift_penalty` of its column's
// squared misses. That holds back the drift of the rank correlations.
Index swap_rows(Key, Index sweep, Index pool_size, double drift_penalty, const Arrangement&,
                double* misses, const Runtime&);

}  // namespace exactmc

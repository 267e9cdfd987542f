// Exact normal samples from a Haar frame (Wedderburn 1975, Li 1992).
#pragma once

#include "exactmc/normal.hpp"

namespace exactmc {

// Fills out[batch.count][m][n], with the target's covariance for the divisor m - ddof.
void wedderburn(Batch batch, const Target& target, Index m, int ddof, double* out,
                const Runtime& runtime);

}  // namespace exactmc

// Normal scenarios, plain or with an exact sample mean and covariance (Wedderburn 1975, Li 1992).
// All arrays are row-major and contiguous. Bad sizes throw std::invalid_argument.
#pragma once

#include "exactmc/runtime.hpp"

namespace exactmc {

// A mean[n] and a covariance root' root, from root[rank][n]. Any root will do; an upper triangular
// one, such as the Cholesky factor, halves the work of applying it.
struct Target {
  Index n, rank;
  const double* mean;
  const double* root;
};

// Writes the upper Cholesky factor to root[n][n], if cov[n][n] is exactly symmetric and the least
// eigenvalue of its correlation matrix is estimated to exceed `least`. Otherwise returns false.
bool clear_root(const double* cov, Index n, double least, double* root,
                const Runtime& runtime = {});

// `gram` and `wedderburn` have the same law. `hadamard` needs no matrix product, and is far faster
// with many variables. Its law is tested to be near theirs, not proved. From max(16384, 4 rank)
// rows on it is in blocks, each of which is exact. Up to 64 rows it is `wedderburn`.
//
// `wallace` is the fastest: it mixes shuffled copies of a short exact sample. Its law is near
// theirs too, and a long sample is in exact blocks. A shape that would not gain takes the fastest
// of the other methods.
enum class NormalMethod { gram, wedderburn, hadamard, wallace };

// Both fill out[batch.count][m][n].
void multivariate_normal(Batch batch, const Target& target, Index m, double* out,
                         const Runtime& runtime = {});

// The sample covariance, with divisor m - ddof, is the target's. Needs m > rank.
void exact_normal(Batch batch, const Target& target, Index m, int ddof, NormalMethod method,
                  double* out, const Runtime& runtime = {});

}  // namespace exactmc

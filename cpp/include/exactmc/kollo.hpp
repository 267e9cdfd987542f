// Scenarios with an exact mean, covariance and Kollo skewness, and ROM simulation (Alexander, Meng
// and Wei 2022). All arrays are row-major and contiguous. Bad sizes throw std::invalid_argument.
//
// The samplers work in the paper's coordinates S, where the skewness is p = Omega' tau / n. Their
// target's root[n][n] is Omega' A, for the root A of the covariance that defines the skewness tau.
#pragma once

#include <functional>
#include <stdexcept>

#include "exactmc/normal.hpp"

namespace exactmc {

// The rejection-free construction. Fills out[batch.count][m][n], and needs m >= n + 2. Returns
// false, with `out` untouched, if some item's draws cannot be bent to the target.
bool exact_kollo(Batch batch, const Target& target, const double* p, Index m, int ddof, double* out,
                 const Runtime& runtime = {});

// Where HPSW's arbitrary values come from: normals, unless there is a table or a quantile function.
// Either should have mean 0 and variance 1.
struct Fill {
  double scale = 0.5;
  const double* table = nullptr;  // [table_columns][table_rows], with 1 or n columns
  Index table_columns = 0, table_rows = 0;
  std::function<void(double* uniforms, Index count)> quantile;  // in place, from any worker
};

// No arbitrary values were admissible for this column (from 0) of a block of this many rows.
struct Inadmissible : std::runtime_error {
  Inadmissible(Index block_rows, Index failed_column, int failed_condition)
      : std::runtime_error("HPSW's equations have no real solution"),
        rows(block_rows),
        column(failed_column),
        condition(failed_condition) {}
  Index rows, column;
  int condition;  // 1, 2 or 3, of Theorem 1
};

// Algorithms 2 and 3. Block b is rows edges[b], ..., edges[b + 1] - 1, at least n + 2 of them, and
// m = edges[blocks]. Fills out[batch.count][m][n], or throws Inadmissible when its budget is spent.
void hpsw(Batch batch, const Target& target, const double* p, const Index* edges, Index blocks,
          const Fill& fill, bool permute, int ddof, double* out, const Runtime& runtime = {});

// Algorithm 1: solves for the first k + 3 entries of each column k of s[m][n], in place.
void hpsw_complete(Index m, Index n, const double* p, double* s, const Runtime& runtime = {});

enum class Rotation { none, haar, hessenberg };

// Equation (3), from l[m][n]. Here the target's root[n][n] is A itself.
void rom(Batch batch, const Target& target, const double* l, Index m, Rotation rotation,
         bool permute, int ddof, double* out, const Runtime& runtime = {});

// Means over the rows y of y[m][n]: kollo[n] of (sum y)^2 y, and the result of |y|^4.
double row_moments(const double* y, Index m, Index n, double* kollo, const Runtime& runtime = {});

// out[count][n][n] gets the mean of y_i y_j y_k for first <= i < first + count and i <= j <= k. Its
// other entries become 0.
void third_moments(const double* y, Index m, Index n, Index first, Index count, double* out,
                   const Runtime& runtime = {});

}  // namespace exactmc

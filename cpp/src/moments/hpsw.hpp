// HPSW's algorithm, after Alexander, Meng and Wei (2022). It works in the coordinates S that
// tall/exactness.hpp describes.
#pragma once

#include <functional>
#include <stdexcept>

#include "exactmc/normal.hpp"

namespace exactmc {

// Where HPSW's arbitrary values come from: normals, unless there is a table or a quantile function.
// Either should have mean 0 and variance 1.
struct ArbitraryLaw {
  double scale = 0.5;
  const double* table = nullptr;  // [table_columns][table_rows], with 1 or n columns
  Index table_columns = 0;
  Index table_rows = 0;
  std::function<void(double* uniforms, Index count)> quantile;  // in place, from any worker
};

// On the arbitrary values of one column. A refusal's number is its condition in Theorem 1.
enum class Verdict {
  admissible = 0,
  complex_roots = 1,
  contradictory_equations = 2,
  too_little_variance = 3,
};

// No arbitrary values were admissible for this column (from 0) of a block of this many rows.
struct Inadmissible : std::runtime_error {
  Inadmissible(Index block_rows, Index failed_column, Verdict last_verdict)
      : std::runtime_error("HPSW's equations have no real solution"),
        rows(block_rows),
        column(failed_column),
        verdict(last_verdict) {}
  Index rows, column;
  Verdict verdict;
};

// Algorithms 2 and 3. Block b is rows edges[b], ..., edges[b + 1] - 1, at least n + 2 of them, and
// m = edges[blocks]. Fills out[batch.count][m][n], or throws Inadmissible when its budget is spent.
void hpsw(Batch batch, const Target& target, const double* p, const Index* edges, Index blocks,
          const ArbitraryLaw& law, bool permute, int ddof, double* out,
          const Runtime& runtime = {});

// Algorithm 1: solves for the first k + 3 entries of each column k of s[m][n], in place.
void hpsw_complete(Index m, Index n, const double* p, double* s, const Runtime& runtime = {});

}  // namespace exactmc

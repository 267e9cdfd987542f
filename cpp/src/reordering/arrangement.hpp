// A sample whose columns are put in the order of scores. Its arrays are [d][m]: a column at a time.
// No result depends on the number of workers.
#pragma once

#include "runtime/parallel.hpp"

namespace exactmc {

struct Arrangement {
  Index d, m;
  const double* values;  // each column's values, ascending
  Index* order;          // the row that holds each of them
  double* x;             // the sample: x[j][order[j][i]] is values[j][i]
};

// Gives each column's values the order of its finite scores. Equal scores go by row.
void arrange(const double* scores, const Arrangement&, const Runtime&);

// out[d][d] = x x'.
void column_products(const double* x, Index d, Index m, double* out, const Runtime&);

// out = base + weights' x, for weights[d][d]. A null base stands for zeros.
void combine_columns(const double* base, const double* weights, const double* x, Index d, Index m,
                     double* out, const Context&);

// out = scores + weights' x, as a call of its own.
void shift_scores(const double* scores, const double* weights, const double* x, Index d, Index m,
                  double* out, const Runtime& runtime);

}  // namespace exactmc

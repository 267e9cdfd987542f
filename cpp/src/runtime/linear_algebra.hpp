// Upper triangular, row-major matrices of order k: by LAPACK when wide, and otherwise by our own
// loops, which any thread may run.
#pragma once

#include "runtime/parallel.hpp"

namespace exactmc {

// Beyond this many columns, products go to BLAS where there is one (measured).
constexpr Index most_columns_without_blas = 600;
constexpr bool is_wide(Index columns) { return columns > most_columns_without_blas; }

// The upper triangle of `a` becomes R, with R'R = a. Returns false if `a` is not positive definite.
bool cholesky(const Matrix& a, Index k, const Context& context);

// b becomes R^-1 b.
void solve_upper(const Matrix& r, const Matrix& b, const Context& context);

// An estimate, from below, of the 2-norm of the inverse of R'R.
double inverse_norm(const Matrix& r, Index k);

}  // namespace exactmc

// HPSW's linear system U y = v, equation (19), as it grows from one column to the next.
#pragma once

#include <vector>

#include "runtime/support.hpp"

namespace exactmc {

// Each row of U is the head of a longer vector. From one column to the next U gains an unknown and
// a row, so U' = Q R is updated by rotations in O(k^2), not factored anew in O(k^3).
class Constraints {
 public:
  explicit Constraints(Index most_unknowns);

  void reset();
  // The row takes part from the next call of grow_to.
  void add_row(const double* row);
  void grow_to(Index unknowns);
  bool has_full_rank() const { return dependent_.empty(); }

  // The squared norm of the least solution of the independent rows.
  double least_squared_norm(const double* v);

  // Finishes that solution, so it must follow least_squared_norm for the same v. Returns false if
  // it fails the other rows: Theorem 1 (ii). `y_size` is the norm that y may have.
  bool solve(const double* v, double y_size, double* y);

  // A unit vector that U takes to zero: the projection on the null space of the last unit vector
  // that has one.
  void null_vector(double* out);

 private:
  Index rank() const { return Index(independent_.size()); }
  void add_unknown();
  // Gives R a column for this row, unless it depends on the rows there. Returns whether it did.
  bool factor_if_independent(const double* row);
  // Writes `scale` times the sum of these columns of Q, weighted by the entries of work_.
  void combine_q_columns(Index first, Index count, double scale, double* out) const;

  Index unknowns_ = 0;
  std::vector<const double*> rows_;
  std::vector<std::size_t> independent_;  // the rows of U for which R has a column, in its order
  std::vector<std::size_t> dependent_;    // the other rows
  Matrix q_;                              // Its rows are Q's columns.
  Matrix r_;
  Buffer work_;
};

}  // namespace exactmc

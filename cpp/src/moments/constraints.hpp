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

  void reset() { unknowns_ = 0, rows_.clear(), basic_.clear(), dependent_.clear(); }
  void add_row(const double* row) { dependent_.push_back(rows_.size()), rows_.push_back(row); }
  void grow_to(Index unknowns);

  // The squared norm of the least solution of the independent rows.
  double least_square(const double* v);

  // That solution, for the same v. Returns false if it fails the other rows: Theorem 1 (ii).
  // `scale` is the size that y may have.
  bool solve(const double* v, double scale, double* y);
  bool has_full_rank() const { return dependent_.empty(); }

  // A unit vector that U takes to zero: the projection on the null space of the last unit vector
  // that has one.
  void null_vector(double* out);

 private:
  Index rank() const { return Index(basic_.size()); }
  void add_unknown();
  bool make_basic(const double* row);

  Index unknowns_ = 0;
  std::vector<const double*> rows_;
  std::vector<std::size_t> basic_, dependent_;  // R has a column for each basic row of U
  Matrix q_, r_;                                // the rows of q_ are Q's columns
  Buffer work_;
};

}  // namespace exactmc

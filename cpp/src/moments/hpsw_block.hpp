// Algorithm 1 of Alexander, Meng and Wei (2022): one block, solved a column at a time. Columns
// count from 0 here, so column k has k + 3 unknowns, its head, above its arbitrary values.
#pragma once

#include <cmath>
#include <optional>

#include "moments/constraints.hpp"
#include "moments/hpsw.hpp"
#include "simd/runtime/linear_algebra.hpp"
#include "tall/passes.hpp"

namespace exactmc {

// One block's S. Its memory serves any block of up to `most_rows`, so the methods take its m.
class HpswBlock : public Source {
 public:
  HpswBlock(Index most_rows, Index n, const double* p)
      : Source(n),
        p_(p),
        stride_(round_up(most_rows, most_lanes)),
        data_((n + 2) * stride_),
        constraints_(n + 2),
        v_(n + 2),
        null_vector_(n + 2) {
    std::fill_n(ones(), stride_, 1.0);
  }

  static Index head_length(Index k) { return k + 3; }
  Index longest_head() const { return head_length(columns() - 1); }

  double* column(Index k) const { return data_ + (k + 2) * stride_; }
  Index stride() const { return stride_; }
  double sum(const double* x, Index count) const { return dot(x, ones(), count); }

  void fill(Index row, const Tile& tile) const override {
    for (Index k = 0; k < columns(); ++k)
      std::copy_n(column(k) + row, tile.rows, tile.data + k * tile.stride);
  }

  // Readies U for column k, once for all its attempts.
  void begin_column(Index k) {
    if (k == 0) {
      constraints_.reset();
      return;
    }
    if (k == 1) {
      constraints_.add_row(squares());
      constraints_.add_row(ones());
    }
    constraints_.add_row(column(k - 1));
    constraints_.grow_to(head_length(k));
  }

  // A large block's columns would be read again for each later one. So while no values change, the
  // products of the rows below every head may come from one pass.
  void keep_products(Index m, const Context& context) {
    products_ = accumulate(*this, {longest_head(), m - longest_head()}, context.without_blas());
  }
  void forget_products() { products_.reset(); }
  bool has_products() const { return products_.has_value(); }

  // Solves for column k's head. After the first column, the sign picks one of two solutions.
  Verdict solve_head(Index m, Index k, double sign) {
    return k == 0 ? solve_cubic(m) : solve_linear(m, k, sign);
  }

 private:
  // A sum of squares this far below 0, relative to m, counts as 0.
  static constexpr double boundary_tolerance = 1e-13;

  static double dot(const double* x, const double* y, Index count) {
    return simd<LinearAlgebraLoops>().dot(x, y, count);
  }

  // The rows of U are the heads of these two and of the columns, which follow them in memory.
  double* squares() const { return data_; }  // of column 0
  double* ones() const { return data_ + stride_; }

  // The row from which the kept products cover a column, or m if none are kept.
  Index first_kept_row(Index m) const { return products_ ? longest_head() : m; }

  // Equations (17) and Lemma 1, whose a^3 has the coefficient 2/9, not the printed 9/2.
  Verdict solve_cubic(Index m) {
    const double rows = double(m);
    double* head = column(0);
    const double* w = head + 3;
    double* w_squares = squares() + 3;
    const Index count = m - 3;
    for (Index i = 0; i < count; ++i) w_squares[i] = w[i] * w[i];

    // What the head's values, squares and cubes must add up to.
    const double a = -sum(w, count);
    const double b = rows - sum(w_squares, count);
    const double c = rows * p_[0] - dot(w_squares, w, count);
    // The sums of squares and cubes about the head's own mean.
    const double centred_squares = b - a * a / 3;
    const double centred_cubes = c - a * b + 2 * a * a * a / 9;
    const double radius = std::sqrt(std::max(centred_squares, 0.0) / 6);
    const double most_cubes = 6 * radius * radius * radius;
    const bool has_real_roots =
        centred_squares >= -boundary_tolerance * rows &&
        std::abs(centred_cubes) <= most_cubes + boundary_tolerance * (rows + most_cubes);
    if (!has_real_roots) return Verdict::complex_roots;

    // Cardano's three real roots of (A.4), the largest first.
    const double angle =
        most_cubes > 0 ? std::acos(std::clamp(centred_cubes / most_cubes, -1.0, 1.0)) : 0;
    for (int i = 0; i < 3; ++i) {
      head[i] = a / 3 + 2 * radius * std::cos((angle - two_pi * i) / 3);
      squares()[i] = head[i] * head[i];
    }
    return Verdict::admissible;
  }

  // Equations (19) and (20): the least solution, and as much of a null vector as the norm needs.
  Verdict solve_linear(Index m, Index k, double sign) {
    const double rows = double(m);
    const double head_squares = needed_head_squares(m, k);
    if (!(head_squares >= -boundary_tolerance * rows)) return Verdict::too_little_variance;

    set_right_side(m, k);
    const double slack = head_squares - constraints_.least_squared_norm(v_);
    const bool fits = slack >= -boundary_tolerance * rows;
    // Condition (ii) is reported before (iii), but equations of full rank cannot fail it.
    if (!fits && constraints_.has_full_rank()) return Verdict::too_little_variance;
    double* y = column(k);
    if (!constraints_.solve(v_, std::sqrt(rows), y)) return Verdict::contradictory_equations;
    if (!fits) return Verdict::too_little_variance;

    constraints_.null_vector(null_vector_);
    const double multiple = sign * std::sqrt(std::max(slack, 0.0));
    for (Index i = 0; i < head_length(k); ++i) y[i] += multiple * null_vector_[i];
    return Verdict::admissible;
  }

  // What the squares of column k's head must add up to, for the column's mean square to be 1.
  double needed_head_squares(Index m, Index k) const {
    const Index head = head_length(k);
    const double* w = column(k) + head;
    const double kept_squares = products_ ? products_->cross[k][k] : 0;
    return double(m) - dot(w, w, first_kept_row(m) - head) - kept_squares;
  }

  // v: the products that column k must have with the squares, the ones and each earlier column,
  // less the part that its arbitrary values give.
  void set_right_side(Index m, Index k) {
    const Index head = head_length(k);
    const Index end = first_kept_row(m);
    const Index equations = k + 2;
    simd<LinearAlgebraLoops>().dots(squares() + head, stride_, equations, column(k) + head,
                                    end - head, -1, v_);
    if (products_) {
      v_[0] -= dot(squares() + end, column(k) + end, m - end);
      v_[1] -= products_->sums[k];
      for (Index j = 0; j < k; ++j) v_[2 + j] -= products_->cross[j][k];
    }
    v_[0] += double(m) * p_[k];
  }

  const double* p_;
  Index stride_;
  Buffer data_;
  Constraints constraints_;
  Buffer v_;
  Buffer null_vector_;
  std::optional<Moments> products_;
};

}  // namespace exactmc

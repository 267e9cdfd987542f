// Algorithm 1 of Alexander, Meng and Wei (2022): one block, solved a column at a time.
#pragma once

#include <cmath>
#include <optional>

#include "moments/constraints.hpp"
#include "moments/rom.hpp"
#include "simd/runtime/linear_algebra.hpp"
#include "tall/passes.hpp"

namespace exactmc {

constexpr int admissible = 0;
// A sum of squares this far below 0, relative to m, counts as 0.
constexpr double boundary = 1e-13;

// One block's S, solved a column at a time.
class Columns : public Source {
 public:
  Columns(Index most_rows, Index n, const double* p)
      : Source(n),
        p_(p),
        stride_(round_up(most_rows, 8)),
        data_((n + 2) * stride_),
        constraints_(n + 2),
        v_(n + 2),
        null_(n + 2) {
    std::fill_n(ones(), stride_, 1.0);
  }

  double* operator[](Index k) const { return data_ + (k + 2) * stride_; }
  double sum(const double* x, Index count) const {
    return simd<LinearAlgebraLoops>().dot(x, ones(), count);
  }

  void fill(Index row, const Tile& tile) const override {
    for (Index k = 0; k < columns(); ++k)
      std::copy_n((*this)[k] + row, tile.rows, tile.data + k * tile.stride);
  }

  // Readies U for column k, once for all its attempts.
  void begin(Index k) {
    if (k == 0) return constraints_.reset();
    if (k == 1) constraints_.add_row(squares()), constraints_.add_row(ones());
    constraints_.add_row((*this)[k - 1]);
    constraints_.grow_to(k + 3);
  }

  // A large block's columns would be read again for each later one. So while no values change, the
  // products of the rows below every head may come from one pass.
  void keep_products(Index m, const Context& context) {
    products_ = accumulate(*this, {longest_head(), m - longest_head()}, context.without_blas());
  }
  void forget_products() { products_.reset(); }
  bool has_products() const { return products_.has_value(); }

  // Solves for column k's head. Returns the condition of Theorem 1 that fails, if one does.
  int solve(Index m, Index k, double sign) { return k ? solve_linear(m, k, sign) : solve_cubic(m); }

 private:
  // The rows of U are the heads of these two and of the columns, which follow them in memory.
  double* squares() const { return data_; }  // of column 0
  double* ones() const { return data_ + stride_; }
  Index longest_head() const { return columns() + 2; }

  // Equations (17) and Lemma 1, whose a^3 has the coefficient 2/9, not the printed 9/2.
  int solve_cubic(Index m) {
    double *s = (*this)[0], *w2 = squares() + 3;
    const double *w = s + 3, rows = double(m);
    for (Index i = 0; i < m - 3; ++i) w2[i] = w[i] * w[i];
    const double a = -sum(w, m - 3), b = rows - sum(w2, m - 3);
    const double c = rows * p_[0] - simd<LinearAlgebraLoops>().dot(w2, w, m - 3);
    const double d = b - a * a / 3, e = c - a * b + 2 * a * a * a / 9;
    const double radius = std::sqrt(std::max(d, 0.0) / 6), largest = 6 * radius * radius * radius;
    if (!(d >= -boundary * rows && std::abs(e) <= largest + boundary * (rows + largest))) return 1;

    // Cardano's three real roots of (A.4), the largest first.
    const double angle = largest > 0 ? std::acos(std::clamp(e / largest, -1.0, 1.0)) : 0;
    for (int i = 0; i < 3; ++i) {
      s[i] = a / 3 + 2 * radius * std::cos((angle - two_pi * i) / 3);
      squares()[i] = s[i] * s[i];
    }
    return admissible;
  }

  // Equations (19) and (20): the least solution, and as much of a null vector as the norm needs.
  int solve_linear(Index m, Index k, double sign) {
    const Index head = k + 3, end = products_ ? longest_head() : m, count = end - head;
    double* y = (*this)[k];
    const double *w = y + head, rows = double(m);
    const double left = rows - simd<LinearAlgebraLoops>().dot(w, w, count) -
                        (products_ ? products_->cross[k][k] : 0);
    if (!(left >= -boundary * rows)) return 3;
    simd<LinearAlgebraLoops>().dots(squares() + head, stride_, k + 2, w, count, -1, v_);
    if (products_) {
      v_[0] -= simd<LinearAlgebraLoops>().dot(squares() + end, y + end, m - end),
          v_[1] -= products_->sums[k];
      for (Index j = 0; j < k; ++j) v_[2 + j] -= products_->cross[j][k];
    }
    v_[0] += rows * p_[k];
    const double slack = left - constraints_.least_square(v_);
    const bool fits = slack >= -boundary * rows;
    if ((fits || !constraints_.has_full_rank()) && !constraints_.solve(v_, std::sqrt(rows), y))
      return 2;
    if (!fits) return 3;
    constraints_.null_vector(null_);
    const double amount = sign * std::sqrt(std::max(slack, 0.0));
    for (Index i = 0; i < head; ++i) y[i] += amount * null_[i];
    return admissible;
  }

  const double* p_;
  Index stride_;
  Buffer data_;
  Constraints constraints_;
  Buffer v_, null_;
  std::optional<Moments> products_;
};

}  // namespace exactmc

#include "moments/constraints.hpp"

#include <cmath>

#include "simd/matrices/orthogonal.hpp"
#include "simd/runtime/linear_algebra.hpp"

namespace exactmc {
namespace {

constexpr double rank_tolerance = 1e-12;

struct Turn {
  double c, s;
};

// The rotation that takes (a, b) to (r, 0).
Turn zeroing(double a, double b) {
  const double r = std::sqrt(a * a + b * b);
  return r > 0 ? Turn{a / r, -b / r} : Turn{1, 0};
}

double norm(const double* x, Index count) {
  return std::sqrt(simd<LinearAlgebraLoops>().dot(x, x, count));
}

}  // namespace

Constraints::Constraints(Index most_unknowns)
    : q_(most_unknowns, most_unknowns), r_(most_unknowns, most_unknowns), work_(most_unknowns) {}

void Constraints::grow_to(Index unknowns) {
  while (unknowns_ < unknowns) add_unknown();
  std::size_t left = 0;
  for (const std::size_t i : dependent_) {
    if (make_basic(rows_[i]))
      basic_.push_back(i);
    else
      dependent_[left++] = i;
  }
  dependent_.resize(left);
}

void Constraints::add_unknown() {
  const Index last = unknowns_++, k = rank();
  for (Index i = 0; i < last; ++i) q_[i][last] = q_[last][i] = 0;
  q_[last][last] = 1;
  for (Index j = 0; j < k; ++j) work_[j] = rows_[basic_[std::size_t(j)]][last];
  for (Index j = 0; j < k; ++j) {
    const auto [c, s] = zeroing(r_[j][j], work_[j]);
    simd<OrthogonalLoops>().rotate(c, s, k - j, r_[j] + j, work_ + j);
    simd<OrthogonalLoops>().rotate(c, s, unknowns_, q_[j], q_[last]);
  }
}

bool Constraints::make_basic(const double* row) {
  const Index k = rank();
  simd<LinearAlgebraLoops>().dots(q_[0], q_.columns, unknowns_, row, unknowns_, 1, work_);
  if (!(norm(work_ + k, unknowns_ - k) > rank_tolerance * norm(row, unknowns_))) return false;
  for (Index i = k + 1; i < unknowns_; ++i) {
    const auto [c, s] = zeroing(work_[k], work_[i]);
    work_[k] = c * work_[k] - s * work_[i];
    simd<OrthogonalLoops>().rotate(c, s, unknowns_, q_[k], q_[i]);
  }
  for (Index i = 0; i <= k; ++i) r_[i][k] = work_[i];
  return true;
}

double Constraints::least_square(const double* v) {
  const Index k = rank();
  for (Index j = 0; j < k; ++j) work_[j] = v[basic_[std::size_t(j)]];
  simd<LinearAlgebraLoops>().substitute(r_[0], r_.columns, k, work_);
  return simd<LinearAlgebraLoops>().dot(work_, work_, k);
}

bool Constraints::solve(const double* v, double scale, double* y) {
  const Index k = rank();
  std::fill_n(y, unknowns_, 0.0);
  simd<LinearAlgebraLoops>().eliminate(work_, 1, q_[0], q_.columns, k, -1, unknowns_, y);
  return std::all_of(dependent_.begin(), dependent_.end(), [&](std::size_t i) {
    const double miss = simd<LinearAlgebraLoops>().dot(rows_[i], y, unknowns_) - v[i];
    return std::abs(miss) <= rank_tolerance * scale * std::max(scale, norm(rows_[i], unknowns_));
  });
}

void Constraints::null_vector(double* out) {
  const Index k = rank(), free = unknowns_ - k;
  double length = 0;
  for (Index i = unknowns_ - 1; i >= 0 && length < 1e-4; --i) {
    for (Index j = 0; j < free; ++j) work_[j] = q_[k + j][i];
    length = norm(work_, free);
  }
  std::fill_n(out, unknowns_, 0.0);
  simd<LinearAlgebraLoops>().eliminate(work_, 1, q_[k], q_.columns, free, -1 / length, unknowns_,
                                       out);
}

}  // namespace exactmc

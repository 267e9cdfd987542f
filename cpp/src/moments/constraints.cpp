#include "moments/constraints.hpp"

#include <cmath>

#include "simd/matrices/orthogonal.hpp"
#include "simd/runtime/linear_algebra.hpp"

namespace exactmc {
namespace {

constexpr double rank_tolerance = 1e-12;
// The least projection of a unit vector on the null space, for it to give the null vector.
constexpr double least_projection = 1e-4;

struct CosineAndSine {
  double cosine, sine;
};

// The rotation that takes (a, b) to (r, 0).
CosineAndSine zeroing_rotation(double a, double b) {
  const double r = std::sqrt(a * a + b * b);
  return r > 0 ? CosineAndSine{a / r, -b / r} : CosineAndSine{1, 0};
}

double norm(const double* x, Index count) {
  return std::sqrt(simd<LinearAlgebraLoops>().dot(x, x, count));
}

}  // namespace

Constraints::Constraints(Index most_unknowns)
    : q_(most_unknowns, most_unknowns), r_(most_unknowns, most_unknowns), work_(most_unknowns) {}

void Constraints::reset() {
  unknowns_ = 0;
  rows_.clear();
  independent_.clear();
  dependent_.clear();
}

void Constraints::add_row(const double* row) {
  dependent_.push_back(rows_.size());
  rows_.push_back(row);
}

void Constraints::grow_to(Index unknowns) {
  while (unknowns_ < unknowns) add_unknown();
  // With more unknowns, a row that depended on the others may no longer do so.
  std::size_t still_dependent = 0;
  for (const std::size_t i : dependent_) {
    if (factor_if_independent(rows_[i])) {
      independent_.push_back(i);
    } else {
      dependent_[still_dependent] = i;
      ++still_dependent;
    }
  }
  dependent_.resize(still_dependent);
}

void Constraints::add_unknown() {
  const Index last = unknowns_;
  ++unknowns_;
  for (Index i = 0; i < last; ++i) q_[i][last] = q_[last][i] = 0;
  q_[last][last] = 1;

  // U' gains a row, which is rotated into R.
  const Index k = rank();
  for (Index j = 0; j < k; ++j) work_[j] = rows_[independent_[std::size_t(j)]][last];
  for (Index j = 0; j < k; ++j) {
    const auto [cosine, sine] = zeroing_rotation(r_[j][j], work_[j]);
    simd<OrthogonalLoops>().rotate(cosine, sine, k - j, r_[j] + j, work_ + j);
    simd<OrthogonalLoops>().rotate(cosine, sine, unknowns_, q_[j], q_[last]);
  }
}

bool Constraints::factor_if_independent(const double* row) {
  const Index k = rank();
  // In Q's coordinates, the entries from k on are the part that the independent rows do not span.
  simd<LinearAlgebraLoops>().dots(q_[0], q_.columns, unknowns_, row, unknowns_, 1, work_);
  const double unspanned_norm = norm(work_ + k, unknowns_ - k);
  if (!(unspanned_norm > rank_tolerance * norm(row, unknowns_))) return false;

  for (Index i = k + 1; i < unknowns_; ++i) {
    const auto [cosine, sine] = zeroing_rotation(work_[k], work_[i]);
    work_[k] = cosine * work_[k] - sine * work_[i];
    simd<OrthogonalLoops>().rotate(cosine, sine, unknowns_, q_[k], q_[i]);
  }
  for (Index i = 0; i <= k; ++i) r_[i][k] = work_[i];
  return true;
}

// This leaves the solution in work_, in Q's coordinates.
double Constraints::least_squared_norm(const double* v) {
  const Index k = rank();
  for (Index j = 0; j < k; ++j) work_[j] = v[independent_[std::size_t(j)]];
  simd<LinearAlgebraLoops>().substitute(r_[0], r_.columns, k, work_);
  return simd<LinearAlgebraLoops>().dot(work_, work_, k);
}

bool Constraints::solve(const double* v, double y_size, double* y) {
  combine_q_columns(0, rank(), 1, y);
  return std::all_of(dependent_.begin(), dependent_.end(), [&](std::size_t i) {
    const double residual = simd<LinearAlgebraLoops>().dot(rows_[i], y, unknowns_) - v[i];
    const double row_size = std::max(y_size, norm(rows_[i], unknowns_));
    return std::abs(residual) <= rank_tolerance * y_size * row_size;
  });
}

void Constraints::null_vector(double* out) {
  const Index k = rank();
  const Index nullity = unknowns_ - k;
  double projection_length = 0;
  for (Index i = unknowns_ - 1; i >= 0 && projection_length < least_projection; --i) {
    for (Index j = 0; j < nullity; ++j) work_[j] = q_[k + j][i];
    projection_length = norm(work_, nullity);
  }
  combine_q_columns(k, nullity, 1 / projection_length, out);
}

void Constraints::combine_q_columns(Index first, Index count, double scale, double* out) const {
  std::fill_n(out, unknowns_, 0.0);
  // The loop subtracts the combination, so its scale is negated.
  simd<LinearAlgebraLoops>().eliminate(work_, /*weight_step=*/1, q_[first], /*stride=*/q_.columns,
                                       /*depth=*/count, /*scale=*/-scale, /*count=*/unknowns_, out);
}

}  // namespace exactmc

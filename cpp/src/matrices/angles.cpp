// Equation (9) of Anderson, Olkin and Underhill (1987), from a matrix to its angles and back.
#include <cmath>

#include "exactmc/orthogonal.hpp"
#include "runtime/parallel.hpp"
#include "simd/matrices/orthogonal.hpp"

namespace exactmc {
namespace {

constexpr double half_pi = 1.5707963267948966;

// Smaller factors take too little time to be worth a checkpoint each.
constexpr Index most_rows_without_checkpoint = 64;

Index angle_count(Index n) { return n * (n - 1) / 2; }

// In rough nanoseconds.
double matrix_cost(Index n) { return double(n) * double(n) * (20 + double(n) / 8); }

// Equations (14) and (15): the angle in (-pi/2, pi/2] whose inverse rotation zeroes `entry`.
double angle_of(double pivot, double entry) {
  if (entry == 0) return 0;
  const double angle = std::atan2(pivot < 0 ? -entry : entry, std::abs(pivot));
  return angle <= -half_pi ? half_pi : angle;
}

// Appendix A.1: inverse rotations reduce a copy g of the matrix to a diagonal of signs.
void reduce(Index n, const double* q, double* angles, double* signs, const Context& context) {
  const Matrix g(n, n);
  std::copy_n(q, n * n, g[0]);
  Index angle_index = 0;
  for (Index i = 0; i < n; ++i) {
    for (Index j = i + 1; j < n; ++j) {
      const double angle = angle_of(g[i][i], g[j][i]);
      angles[angle_index] = angle;
      ++angle_index;
      simd<OrthogonalLoops>().rotate(std::cos(angle), -std::sin(angle), n - i, g[i] + i, g[j] + i);
    }
    signs[i] = std::copysign(1.0, g[i][i]);
    if (n - i > most_rows_without_checkpoint) context.checkpoint();
  }
}

// Applies the rotations to the diagonal of signs, from the last one backwards.
void compose(Index n, const double* angles, const double* signs, double* q,
             const Context& context) {
  std::fill_n(q, n * n, 0.0);
  Index angle_index = angle_count(n);
  for (Index i = n - 1; i >= 0; --i) {
    q[i * n + i] = signs[i];
    for (Index j = n - 1; j > i; --j) {
      --angle_index;
      const double angle = angles[angle_index];
      simd<OrthogonalLoops>().rotate(std::cos(angle), std::sin(angle), n - i, q + i * n + i,
                                     q + j * n + i);
    }
    if (n - i > most_rows_without_checkpoint) context.checkpoint();
  }
}

}  // namespace

void givens_angles(Index count, Index n, const double* q, double* angles, double* signs,
                   const Runtime& runtime) {
  require(count >= 0 && n >= 0, "count and n must not be negative");
  Call call(runtime);
  const auto convert = [&](Index i, const Context& context) {
    reduce(n, q + i * n * n, angles + i * angle_count(n), signs + i * n, context);
  };
  Context(call).for_each_item(count, matrix_cost(n), /*uses_blas=*/false, convert);
}

void from_givens_angles(Index count, Index n, const double* angles, const double* signs, double* q,
                        const Runtime& runtime) {
  require(count >= 0 && n >= 0, "count and n must not be negative");
  Call call(runtime);
  const auto convert = [&](Index i, const Context& context) {
    compose(n, angles + i * angle_count(n), signs + i * n, q + i * n * n, context);
  };
  Context(call).for_each_item(count, matrix_cost(n), /*uses_blas=*/false, convert);
}

}  // namespace exactmc

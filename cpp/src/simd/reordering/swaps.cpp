// The loops of the search for an arrangement. Lanes run across the swaps of a pool.

#include "simd/reordering/swaps.hpp"
#include "simd/runtime/linear_algebra.hpp"
#include "simd/vec.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

EXACTMC_INLINE double largest_lane(Vec x) {
  double result = x[0];
  for (int lane = 1; lane < lanes; ++lane) result = x[lane] > result ? x[lane] : result;
  return result;
}

Range range(const double* x, Index count) {
  Vec low = splat(x[0]);
  Vec high = low;
  Vec zeros_if_finite{};  // An infinity or a NaN times zero is NaN.
  const auto include = [&](Vec v) __attribute__((always_inline)) {
    low = at_most(v, low);
    high = at_least(v, high);
    zeros_if_finite += v * 0;
  };
  Index i = 0;
  for (; i + lanes <= count; i += lanes) include(load(x + i));
  for (; i < count; ++i) include(splat(x[i]));
  return {-largest_lane(-low), largest_lane(high) + sum(zeros_if_finite)};
}

EXACTMC_INLINE Vec differences(const double* column, const Index* a, const Index* b) {
  Vec result{};
  for (int lane = 0; lane < lanes; ++lane) result[lane] = column[a[lane]] - column[b[lane]];
  return result;
}

void changes(const double* x, Index d, Index m, Index j, const Index* a, const Index* b,
             Index count, double* out, double* costs) {
  // Column j's own row of `out` holds how far its values move, until it is zeroed at the end.
  double* moves = out + j * count;
  for (Index c = 0; c < count; c += lanes) {
    store(moves + c, differences(x + j * m, b + c, a + c));
    store(costs + c, Vec{});
  }
  for (Index k = 0; k < d; ++k) {
    if (k == j) continue;
    for (Index c = 0; c < count; c += lanes) {
      const Vec change = load(moves + c) * differences(x + k * m, a + c, b + c);
      store(out + k * count + c, change);
      store(costs + c, mul_add(change, change, load(costs + c)));
    }
  }
  for (Index c = 0; c < count; c += lanes) store(moves + c, Vec{});
}

double gains(const double* changes, const double* costs, const double* misses, Index d, Index count,
             double* out) {
  // |r|^2 - |r + w|^2 = 2 (-|w|^2 / 2 - r'w), for the misses r and a swap's changes w.
  for (Index c = 0; c < count; c += lanes) store(out + c, -0.5 * load(costs + c));
  loops<LinearAlgebraLoops>().eliminate(misses, /*weight_step=*/1, changes, /*stride=*/count,
                                        /*depth=*/d, /*scale=*/2, count, out);
  Vec best{};
  for (Index c = 0; c < count; c += lanes) best = at_least(load(out + c), best);
  return largest_lane(best);
}

}  // namespace

template <>
const SwapLoops& loops() {
  static constexpr SwapLoops table{range, changes, gains};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

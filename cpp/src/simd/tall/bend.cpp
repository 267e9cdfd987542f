// The sinh-arcsinh bend of one column. Bend has its formula.
#include "simd/tall/bend.hpp"
#include "simd/elementary.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

constexpr double exponent_floor = -170;  // so that fourth powers stay normal numbers

struct Exponentials {
  Vec rising, falling;
};

EXACTMC_INLINE Vec standardised(const Bend& bend, Vec raw) {
  return (raw - bend.centre) * bend.scale;
}
EXACTMC_INLINE Vec hypotenuse(Vec z) { return sqrt(mul_add(z, z, splat(1))); }
EXACTMC_INLINE Vec asinh(Vec z) { return sign(z) * log(hypotenuse(z) + abs(z)); }

// Three formulas for the bend's exponentials: two from the raw column, and one from its a.

EXACTMC_INLINE Exponentials for_unit_tail(const Bend& bend, Vec raw) {
  const Vec z = standardised(bend, raw);
  const Vec r = hypotenuse(z);
  return {r + z, r - z};
}

EXACTMC_INLINE Exponentials for_any_tail(const Bend& bend, Vec raw) {
  const Vec a = asinh(standardised(bend, raw));
  const auto floored = [](Vec x) { return at_least(x, splat(exponent_floor)); };
  return {exp(floored(bend.tail_weight * (a - bend.top))),
          exp(floored(bend.tail_weight * (bend.bottom - a)))};
}

EXACTMC_INLINE Exponentials from_asinh(const Bend& bend, Vec a) {
  const Vec rising = exp(bend.tail_weight * a);
  return {rising, 1 / rising};
}

using Formula = Exponentials(const Bend&, Vec);

template <Formula exponentials>
void power_sums_by(const Bend& bend, const double* z, Index count, double* sums) {
  Vec total[2][bend_powers] = {};
  for (Index i = 0; i < count; i += lanes) {
    const auto [rising, falling] = exponentials(bend, load(z + i));
    const Vec both[2] = {first_lanes(count - i, rising), first_lanes(count - i, falling)};
    for (int which = 0; which < 2; ++which) {
      const Vec x = both[which];
      const Vec square = x * x;
      total[which][0] += x;
      total[which][1] += square;
      total[which][2] = mul_add(square, x, total[which][2]);
      total[which][3] = mul_add(square, square, total[which][3]);
    }
  }
  for (int i = 0; i < power_sum_count; ++i) sums[i] += sum(total[i / bend_powers][i % bend_powers]);
}

template <Formula exponentials>
void apply_by(const Bend& original, double* z, Index count) {
  const Bend bend = original;  // a copy, which no store can change
  update(z, count, [&](Vec raw, Index) {
    const auto [rising, falling] = exponentials(bend, raw);
    return bend.up * rising - bend.down * falling - bend.shift;
  });
}

void power_sums(const Bend& bend, const double* z, Index count, double* sums) {
  const auto loop =
      bend.tail_weight == 1 ? power_sums_by<for_unit_tail> : power_sums_by<for_any_tail>;
  loop(bend, z, count, sums);
}

void apply(const Bend& bend, double* z, Index count) {
  const auto loop = bend.tail_weight == 1 ? apply_by<for_unit_tail> : apply_by<for_any_tail>;
  loop(bend, z, count);
}

void take_asinh(const Bend& bend, double* z, Index count) {
  update(z, count, [bend](Vec raw, Index) { return asinh(standardised(bend, raw)); });
}

}  // namespace

template <>
const BendLoops& loops() {
  static constexpr BendLoops table{power_sums, apply, take_asinh, power_sums_by<from_asinh>,
                                   apply_by<from_asinh>};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

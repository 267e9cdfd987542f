// The sinh-arcsinh bend of one column. See Bend, in exactmc/passes.hpp.
#include "elementary.hpp"
#include "kernels.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

struct Exponentials {
  Vec rising, falling;
};

template <bool UnitTail>
EXACTMC_INLINE Exponentials exponentials(const Bend& bend, Vec raw) {
  const Vec z = (raw - bend.centre) * bend.scale, r = sqrt(mul_add(z, z, splat(1)));
  if (UnitTail) return {r + z, r - z};
  const Vec a = sign(z) * log(r + abs(z));
  const auto floored = [](Vec x) {  // so that fourth powers stay normal numbers
    return at_least(x, splat(bend_exponent_floor));
  };
  return {exp(floored(bend.tail * (a - bend.top))), exp(floored(bend.tail * (bend.bottom - a)))};
}

template <bool UnitTail>
void power_sums_of(const Bend bend, const double* z, Index count, double* sums) {
  Vec total[2][4] = {};
  for (Index i = 0; i < count; i += lanes) {
    const auto [rising, falling] = exponentials<UnitTail>(bend, load(z + i));
    const Vec both[2] = {first_lanes(count - i, rising), first_lanes(count - i, falling)};
    for (int which = 0; which < 2; ++which) {
      const Vec x = both[which], square = x * x;
      total[which][0] += x, total[which][1] += square;
      total[which][2] = mul_add(square, x, total[which][2]);
      total[which][3] = mul_add(square, square, total[which][3]);
    }
  }
  for (int i = 0; i < 8; ++i) sums[i] += sum(total[i / 4][i % 4]);
}

template <bool UnitTail>
void apply_of(const Bend bend, double* z, Index count) {
  update(z, count, [&](Vec raw, Index) {
    const auto [rising, falling] = exponentials<UnitTail>(bend, raw);
    return bend.up * rising - bend.down * falling - bend.shift;
  });
}

void power_sums(const Bend& bend, const double* z, Index count, double* sums) {
  (bend.tail == 1 ? power_sums_of<true> : power_sums_of<false>)(bend, z, count, sums);
}

void apply(const Bend& bend, double* z, Index count) {
  (bend.tail == 1 ? apply_of<true> : apply_of<false>)(bend, z, count);
}

}  // namespace

const KolloKernels kollo_kernels{power_sums, apply};

}  // namespace exactmc::EXACTMC_ISA

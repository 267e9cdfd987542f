// From random bits to uniform and normal variates. The polynomials are Chebyshev fits whose error
// is within two units in the last place.
#pragma once

#include "runtime/stream.hpp"
#include "simd/elementary.hpp"
#include "simd/philox.hpp"

namespace exactmc::EXACTMC_ISA {

// 1 + k / 2^52, where k is the top 52 bits.
EXACTMC_INLINE Vec one_to_two(Bits bits) {
  const Bits k = bits >> (64 - binary64::fraction_bits);
  return Vec(k | Bits(splat(1)));
}

// (k + 1/2) / 2^52: exact, symmetric about 1/2, and never 0 or 1.
EXACTMC_INLINE Vec uniform(Bits bits) { return one_to_two(bits) - (1 - 0x1p-53); }

struct NormalPair {
  Vec first, second;
};

// sin(pi v), for |v| <= 1/2.
EXACTMC_INLINE Vec sin_pi(Vec v) {
  constexpr double terms[] = {3.1415926535897927,    -5.1677127800497855,   2.5501640398618677,
                              -0.599264528825224,    0.08214587881631043,   -0.0073703643265304155,
                              0.0004659870158043378, -2.113362735205297e-05};
  return v * polynomial(v * v, terms);
}

// Box and Muller (1958): r (cos t, sin t) with t = pi (u - 1/2), for u = uniform(bits).
// The lowest bit, which u does not use, gives r its sign and so completes the circle.
EXACTMC_INLINE NormalPair box_muller(Vec radius, Bits bits) {
  constexpr double cos_terms[] = {1.0,
                                  -4.934802200544676,
                                  4.058712126416497,
                                  -1.335262768843447,
                                  0.23533063012953284,
                                  -0.025806888737002202,
                                  0.0019295562724817132,
                                  -0.00010456655338748738,
                                  4.149564353942586e-06};
  const Vec v = uniform(bits) - 0.5;
  const Vec v_squared = v * v;
  const Vec r = Vec(Bits(radius) ^ (bits << 63));  // moves the lowest bit to the sign
  return {r * polynomial(v_squared, cos_terms), r * sin_pi(v)};
}

// Blocks are made in runs of whole groups that stay in the first cache.
constexpr Index philox_run = lanes == 8 ? 32 : 60;
static_assert(philox_run % philox_group == 0);

// Calls use(i, block) for i < count, with the output for the i-th result of next_counter().
template <class Next, class Use>
EXACTMC_INLINE void for_blocks(const Philox& philox, Index count, Next next_counter, Use use) {
  for (Index i = 0; i < count; i += philox_group) {
    PhiloxBlock counters[philox_group], blocks[philox_group];
    EXACTMC_UNROLL
    for (PhiloxBlock& counter : counters) counter = next_counter();
    philox(counters, blocks);
    EXACTMC_UNROLL
    for (int j = 0; j < philox_group; ++j)
      if (i + j < count) use(i + j, blocks[j]);
  }
}

// Calls use(i, pair) for i < count, with the two normals of the i-th result of next_counter().
// Three short loops overlap their iterations far better than one long one.
template <class Next, class Use>
EXACTMC_INLINE void for_normals(const Philox& philox, Index count, Next next_counter, Use use) {
  PhiloxBlock blocks[philox_run];
  Vec squared_radii[philox_run];
  for (Index done = 0; done < count; done += philox_run) {
    const Index run = min(philox_run, count - done);
    for_blocks(
        philox, run, [&] { return next_counter(); },
        [&](Index i, PhiloxBlock block) { blocks[i] = block; });
    for (Index i = 0; i < run; ++i) squared_radii[i] = minus_two_log(uniform(blocks[i].first));
    for (Index i = 0; i < run; ++i)
      use(done + i, box_muller(sqrt(squared_radii[i]), blocks[i].second));
  }
}

// With one item a lane: out[vectors][2 * pairs] gets the first normals of each item's sequence, for
// `vectors` vectors of items from the one at `origin` on.
void normals_by_lane(const Philox& philox, Counter origin, Index vectors, Index pairs, Vec* out,
                     Warmer warmer);

}  // namespace exactmc::EXACTMC_ISA

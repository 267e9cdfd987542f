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

// Calls use(i, block) for i < count, with each of the next blocks of `sequences`.
template <class Sequences, class Use>
EXACTMC_INLINE void for_blocks(Sequences sequences, Index count, Use use) {
  PhiloxBlock blocks[philox_run];
  for (Index done = 0; done < count; done += philox_run) {
    const Index run = min(philox_run, count - done);
    sequences.take(run, blocks);
    for (Index i = 0; i < run; ++i) use(done + i, blocks[i]);
  }
}

// The squares of Box and Muller's radii, for `count` <= philox_run blocks.
void find_squared_radii(const PhiloxBlock* blocks, Index count, Vec* out);

// Calls use(i, pair) for i < count, with the two normals of each of the next blocks of `sequences`.
// Several short loops overlap their iterations far better than one long one.
template <class Sequences, class Use>
EXACTMC_INLINE void for_normals(Sequences sequences, Index count, Use use) {
  PhiloxBlock blocks[philox_run];
  Vec squared_radii[philox_run];
  for (Index done = 0; done < count; done += philox_run) {
    const Index run = min(philox_run, count - done);
    sequences.take(run, blocks);
    find_squared_radii(blocks, run, squared_radii);
    for (Index i = 0; i < run; ++i)
      use(done + i, box_muller(sqrt(squared_radii[i]), blocks[i].second));
  }
}

// With one item a lane: out[vectors][2 * pairs] gets the first normals of each item's sequence,
// which starts at its lane of origin_of(vector). Inlined, this would lose its registers to the
// caller's loops.
template <class OriginOf>
EXACTMC_NO_INLINE void normals_by_lane(const Philox& philox, OriginOf origin_of, Index vectors,
                                       Index pairs, Vec* out, Warmer warmer) {
  const PhiloxSequences sequences(philox, origin_of, /*length=*/pairs, /*step=*/1);
  for_normals(sequences, vectors * pairs, [&](Index i, NormalPair z) {
    out[2 * i] = z.first;
    out[2 * i + 1] = z.second;
    warmer.step();
  });
}

}  // namespace exactmc::EXACTMC_ISA

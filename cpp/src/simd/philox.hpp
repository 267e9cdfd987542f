// Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011), one counter a lane.
#pragma once

#include "simd/vec.hpp"

namespace exactmc::EXACTMC_ISA {

constexpr std::uint64_t philox_multipliers[] = {0xd2511f53, 0xcd9e8d57};

// Two 64-bit halves: a counter's low and high, or the output words (w0 << 32 | w1, w2 << 32 | w3).
struct Block {
  Bits first, second;
};

class Philox {
 public:
  explicit Philox(Key key) {
    for (Word round = 0; round < rounds; ++round) {
      keys_[round][0] = splat_bits(key + round * 0x9e3779b9);
      keys_[round][1] = splat_bits((key >> 32) + round * 0xbb67ae85);
    }
  }

  // N independent blocks at once, to hide the multiplier's latency. Each word sits in the low half
  // of a lane. The high half holds leftovers, which the multiplication ignores.
  template <int N>
  EXACTMC_INLINE void operator()(const Block (&counters)[N], Block* out) const {
    const Bits m0 = splat_bits(philox_multipliers[0]), m1 = splat_bits(philox_multipliers[1]);
    Bits c[N][4];
    EXACTMC_UNROLL
    for (int i = 0; i < N; ++i) {
      c[i][0] = counters[i].first, c[i][1] = counters[i].first >> 32;
      c[i][2] = counters[i].second, c[i][3] = counters[i].second >> 32;
    }
    EXACTMC_UNROLL
    for (int round = 0; round < rounds; ++round) {
      EXACTMC_UNROLL
      for (int i = 0; i < N; ++i) {
        const Bits p0 = mul_low(c[i][0], m0), p1 = mul_low(c[i][2], m1);
        const Bits k0 = keys_[round][0], k1 = keys_[round][1];
        if (round + 1 == rounds) {
          out[i] = {p1 ^ (c[i][1] ^ k0) << 32, p0 ^ (c[i][3] ^ k1) << 32};
          continue;
        }
        c[i][0] = pinned(xor_three(c[i][1], k0, p1 >> 32)), c[i][1] = p1;
        c[i][2] = pinned(xor_three(c[i][3], k1, p0 >> 32)), c[i][3] = p0;
      }
    }
  }

 private:
  static constexpr int rounds = 10;
  Bits keys_[rounds][2];
};

}  // namespace exactmc::EXACTMC_ISA

// Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011), one counter a lane.
#pragma once

#include "simd/vec.hpp"

namespace exactmc::EXACTMC_ISA {

constexpr std::uint64_t philox_multipliers[] = {0xd2511f53, 0xcd9e8d57};

// Four 32-bit words a lane. As a counter, `first` and `second` are a Counter's `low` and `high`. As
// output, they are w0 << 32 | w1 and w2 << 32 | w3 for the words w0, ..., w3.
struct PhiloxBlock {
  Bits first, second;
};

class Philox {
 public:
  explicit Philox(Key key) {
    for (Word round = 0; round < rounds; ++round) {
      round_keys_[round][0] = splat_bits(key + round * key_increments[0]);
      round_keys_[round][1] = splat_bits((key >> 32) + round * key_increments[1]);
    }
  }

  // N independent blocks at once, to hide the multiplier's latency. Each word sits in the low half
  // of a lane. The high half holds leftovers, which the multiplication ignores.
  template <int N>
  EXACTMC_INLINE void operator()(const PhiloxBlock (&counters)[N], PhiloxBlock* out) const {
    const Bits multiplier_0 = splat_bits(philox_multipliers[0]);
    const Bits multiplier_1 = splat_bits(philox_multipliers[1]);
    Bits words[N][4];
    EXACTMC_UNROLL
    for (int i = 0; i < N; ++i) {
      words[i][0] = counters[i].first;
      words[i][1] = counters[i].first >> 32;
      words[i][2] = counters[i].second;
      words[i][3] = counters[i].second >> 32;
    }
    EXACTMC_UNROLL
    for (int round = 0; round < rounds; ++round) {
      EXACTMC_UNROLL
      for (int i = 0; i < N; ++i) {
        const Bits product_0 = mul_low(words[i][0], multiplier_0);
        const Bits product_1 = mul_low(words[i][2], multiplier_1);
        const Bits key_0 = round_keys_[round][0];
        const Bits key_1 = round_keys_[round][1];
        if (round + 1 == rounds) {
          // A product's halves already lie where the output wants them, so the last round mixes
          // into the high half in place.
          out[i] = {product_1 ^ ((words[i][1] ^ key_0) << 32),
                    product_0 ^ ((words[i][3] ^ key_1) << 32)};
          continue;
        }
        words[i][0] = pinned(xor_three(words[i][1], key_0, product_1 >> 32));
        words[i][1] = product_1;
        words[i][2] = pinned(xor_three(words[i][3], key_1, product_0 >> 32));
        words[i][3] = product_0;
      }
    }
  }

 private:
  static constexpr int rounds = 10;
  static constexpr Word key_increments[] = {0x9e3779b9, 0xbb67ae85};
  Bits round_keys_[rounds][2];
};

}  // namespace exactmc::EXACTMC_ISA

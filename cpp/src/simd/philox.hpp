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

#ifdef EXACTMC_SHUFFLES_HALVES

// Two blocks whose words fill both halves of every lane. Sixteen registers then hold six blocks,
// which is enough to hide a round's latency, and one xor serves two of them.
//
// A product comes out with the middle two of every four entries swapped. The product of w0 goes to
// w2 and w3, and that of w2 goes to w0 and w1. So w2 and w3 are held swapped, and each product is
// then already in the order of the word that it meets.
class PhiloxPair {
 public:
  EXACTMC_INLINE void pack(const PhiloxBlock& a, const PhiloxBlock& b) {
    w0_ = low_halves(a.first, b.first);
    w1_ = high_halves(a.first, b.first);
    w2_ = swap_middles(low_halves(a.second, b.second));
    w3_ = swap_middles(high_halves(a.second, b.second));
  }

  EXACTMC_INLINE void take_round(Halves key_0, Halves key_1) {
    const Product product_0 = swapped_product(w0_, philox_multipliers[0]);
    const Halves next_w2 = pinned(pinned(w3_ ^ key_1) ^ product_0.high);
    w3_ = pinned(product_0.low);
    const Product product_1 = swapped_product(w2_, philox_multipliers[1]);
    w0_ = pinned(pinned(w1_ ^ key_0) ^ product_1.high);
    w1_ = pinned(product_1.low);
    w2_ = next_w2;
  }

  EXACTMC_INLINE void unpack(PhiloxBlock& a, PhiloxBlock& b) const {
    const Halves w2 = swap_middles(w2_);
    const Halves w3 = swap_middles(w3_);
    a = {join_first(w1_, w0_), join_first(w3, w2)};
    b = {join_second(w1_, w0_), join_second(w3, w2)};
  }

 private:
  struct Product {
    Halves low, high;
  };

  static EXACTMC_INLINE Product swapped_product(Halves x, Word multiplier) {
    const Bits even_products = mul_low(Bits(x), splat_bits(multiplier));
    const Bits odd_products = mul_low(Bits(x) >> 32, splat_bits(multiplier));
    return {low_halves(even_products, odd_products), high_halves(even_products, odd_products)};
  }

  Halves w0_, w1_, w2_, w3_;
};

constexpr int philox_group = 6;
#else
constexpr int philox_group = many_registers ? 4 : 3;
#endif

class Philox {
 public:
  explicit Philox(Key key) {
    Halves key_0 = Halves{} + std::uint32_t(key);
    Halves key_1 = Halves{} + std::uint32_t(key >> 32);
    for (int round = 0; round < rounds; ++round) {
      round_keys_[round][0] = key_0;
      round_keys_[round][1] = key_1;
      key_0 += key_increments[0];
      key_1 += key_increments[1];
    }
  }

  // N independent blocks at once, to hide the multiplier's latency. A philox_group of them fills
  // the registers.
  template <int N>
  EXACTMC_INLINE void operator()(const PhiloxBlock (&counters)[N], PhiloxBlock* out) const {
#ifdef EXACTMC_SHUFFLES_HALVES
    if constexpr (N % 2 == 0) return in_pairs(counters, out);
#endif
    singly(counters, out);
  }

 private:
#ifdef EXACTMC_SHUFFLES_HALVES
  template <int N>
  EXACTMC_INLINE void in_pairs(const PhiloxBlock (&counters)[N], PhiloxBlock* out) const {
    PhiloxPair pairs[N / 2];
    EXACTMC_UNROLL
    for (int i = 0; i < N / 2; ++i) pairs[i].pack(counters[2 * i], counters[2 * i + 1]);
    EXACTMC_UNROLL
    for (int round = 0; round < rounds; ++round) {
      EXACTMC_UNROLL
      for (PhiloxPair& pair : pairs) pair.take_round(round_keys_[round][0], round_keys_[round][1]);
    }
    EXACTMC_UNROLL
    for (int i = 0; i < N / 2; ++i) pairs[i].unpack(out[2 * i], out[2 * i + 1]);
  }
#endif

  // Each word sits in the low half of a lane. The high half holds leftovers, which the
  // multiplication ignores.
  template <int N>
  EXACTMC_INLINE void singly(const PhiloxBlock (&counters)[N], PhiloxBlock* out) const {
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
        const Bits key_0 = Bits(round_keys_[round][0]);
        const Bits key_1 = Bits(round_keys_[round][1]);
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

  static constexpr int rounds = 10;
  static constexpr std::uint32_t key_increments[] = {0x9e3779b9, 0xbb67ae85};
  Halves round_keys_[rounds][2];
};

}  // namespace exactmc::EXACTMC_ISA

// Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011), one counter a lane.
//
// A round makes the 64-bit products p0 = M0 w0 and p1 = M1 w2 of the words w0, ..., w3, and then
//     (w0, w1, w2, w3) <- (high(p1) ^ w1 ^ key_0, low(p1), high(p0) ^ w3 ^ key_1, low(p0)).
#pragma once

#include "simd/vec.hpp"

namespace exactmc::EXACTMC_ISA {

constexpr std::uint64_t philox_multipliers[] = {0xd2511f53, 0xcd9e8d57};

// Four 32-bit words a lane. As a counter, `first` and `second` are a Counter's `low` and `high`.
// After any round, they are w0 << 32 | w1 and w2 << 32 | w3.
struct PhiloxBlock {
  Bits first, second;
};

// A round's two keys, each in both halves of every lane.
struct RoundKeys {
  Bits key_0, key_1;
};

#ifdef EXACTMC_SHUFFLES_HALVES

// The words of two blocks, which fill both halves of every lane. Sixteen registers then hold enough
// blocks to hide a round's latency, and one xor serves two of them.
//
// A product comes out with the middle two of every four entries swapped. The product of w0 goes to
// w2 and w3, and that of w2 goes to w0 and w1. So w2 and w3 are held swapped, and each product is
// then already in the order of the word that it meets.
class PhiloxWords {
 public:
  static constexpr int blocks = 2;

  EXACTMC_INLINE void read(const PhiloxBlock* in) {
    w0_ = high_halves(in[0].first, in[1].first);
    w1_ = low_halves(in[0].first, in[1].first);
    w2_ = swap_middles(high_halves(in[0].second, in[1].second));
    w3_ = swap_middles(low_halves(in[0].second, in[1].second));
  }

  EXACTMC_INLINE void take_round(const RoundKeys& keys) {
    const Product p0 = swapped_product(w0_, philox_multipliers[0]);
    const Bits next_w2 = pinned(xor_three(w3_, keys.key_1, p0.high));
    w3_ = pinned(p0.low);
    const Product p1 = swapped_product(w2_, philox_multipliers[1]);
    w0_ = pinned(xor_three(w1_, keys.key_0, p1.high));
    w1_ = pinned(p1.low);
    w2_ = next_w2;
  }

  EXACTMC_INLINE void take_last_round(const RoundKeys& keys, PhiloxBlock* out) {
    take_round(keys);
    const Bits w2 = swap_middles(w2_);
    const Bits w3 = swap_middles(w3_);
    out[0] = {join_first(w1_, w0_), join_first(w3, w2)};
    out[1] = {join_second(w1_, w0_), join_second(w3, w2)};
  }

 private:
  struct Product {
    Bits low, high;
  };

  static EXACTMC_INLINE Product swapped_product(Bits x, Word multiplier) {
    const Bits even_products = mul_low(x, splat_bits(multiplier));
    const Bits odd_products = mul_low(x >> 32, splat_bits(multiplier));
    return {low_halves(even_products, odd_products), high_halves(even_products, odd_products)};
  }

  Bits w0_, w1_, w2_, w3_;
};

#else

// The words of one block. Each sits in the low half of a lane. The high half holds leftovers, which
// the multiplication ignores.
class PhiloxWords {
 public:
  static constexpr int blocks = 1;

  EXACTMC_INLINE void read(const PhiloxBlock* in) {
    w0_ = in->first >> 32;
    w1_ = in->first;
    w2_ = in->second >> 32;
    w3_ = in->second;
  }

  EXACTMC_INLINE void take_round(const RoundKeys& keys) {
    const Bits p0 = mul_low(w0_, splat_bits(philox_multipliers[0]));
    const Bits p1 = mul_low(w2_, splat_bits(philox_multipliers[1]));
    w0_ = pinned(xor_three(w1_, keys.key_0, p1 >> 32));
    w1_ = p1;
    w2_ = pinned(xor_three(w3_, keys.key_1, p0 >> 32));
    w3_ = p0;
  }

  // A product's halves already lie where a block wants them, so this mixes into the high half.
  EXACTMC_INLINE void take_last_round(const RoundKeys& keys, PhiloxBlock* out) const {
    const Bits p0 = mul_low(w0_, splat_bits(philox_multipliers[0]));
    const Bits p1 = mul_low(w2_, splat_bits(philox_multipliers[1]));
    *out = {p1 ^ ((w1_ ^ keys.key_0) << 32), p0 ^ ((w3_ ^ keys.key_1) << 32)};
  }

 private:
  Bits w0_, w1_, w2_, w3_;
};

#endif

// This many blocks fill the registers.
constexpr int philox_group = (many_registers ? 4 : 3) * PhiloxWords::blocks;

// Blocks are made in two steps: start() takes the first two rounds, and finish() the others.
class Philox {
 public:
  explicit Philox(Key key) {
    Halves key_0 = Halves{} + std::uint32_t(key);
    Halves key_1 = Halves{} + std::uint32_t(key >> 32);
    for (RoundKeys& keys : keys_) {
      keys = {Bits(key_0), Bits(key_1)};
      key_0 += key_increments[0];
      key_1 += key_increments[1];
    }
  }

  // Starts the blocks of `count` counters from `counter` on, whose w0 goes up by `step` and must
  // not overflow. Two of the four products do not depend on w0, and a third goes up in equal steps.
  EXACTMC_INLINE void start(const PhiloxBlock& counter, Word step, Index count,
                            PhiloxBlock* out) const {
    const Bits multiplier_0 = splat_bits(philox_multipliers[0]);
    const Bits multiplier_1 = splat_bits(philox_multipliers[1]);
    const Bits first_p1 = mul_low(counter.second, multiplier_1);
    const Bits next_w0 = (first_p1 >> 32) ^ (counter.first >> 32) ^ keys_[0].key_0;
    const Bits second_p0 = mul_low(next_w0, multiplier_0);
    const Bits keyed_w3 = (counter.second >> 32) ^ keys_[0].key_1;
    const Bits fixed_in_first = (first_p1 ^ keys_[1].key_0) << 32;
    const Bits fixed_in_second = second_p0 ^ (keys_[1].key_1 << 32);

    Bits first_p0 = mul_low(counter.first, multiplier_0);
    for (Index i = 0; i < count; ++i) {
      const Bits next_w2 = (first_p0 >> 32) ^ keyed_w3;
      const Bits second_p1 = mul_low(next_w2, multiplier_1);
      out[i] = {fixed_in_first ^ second_p1, fixed_in_second ^ (first_p0 << 32)};
      first_p0 += step * philox_multipliers[0];
    }
  }

  // Finishes `count` blocks in place. The array needs room for a whole number of groups.
  // It is compiled once, in runtime/random.cpp.
  void finish(Index count, PhiloxBlock* blocks) const;

 private:
  // N independent blocks at once, to hide the multiplier's latency.
  template <int N>
  EXACTMC_INLINE void finish_together(PhiloxBlock* blocks) const {
    constexpr int sets = N / PhiloxWords::blocks;
    PhiloxWords words[sets];
    EXACTMC_UNROLL
    for (int i = 0; i < sets; ++i) words[i].read(blocks + i * PhiloxWords::blocks);
    EXACTMC_UNROLL
    for (int round = starting_rounds; round < rounds - 1; ++round) {
      EXACTMC_UNROLL
      for (int i = 0; i < sets; ++i) words[i].take_round(keys_[round]);
    }
    EXACTMC_UNROLL
    for (int i = 0; i < sets; ++i)
      words[i].take_last_round(keys_[rounds - 1], blocks + i * PhiloxWords::blocks);
  }

  static constexpr int rounds = 10;
  static constexpr int starting_rounds = 2;
  static constexpr std::uint32_t key_increments[] = {0x9e3779b9, 0xbb67ae85};
  RoundKeys keys_[rounds];
};

// Blocks are made in runs of whole groups that stay in the first cache.
constexpr Index philox_run = lanes == 8 ? 32 : 60;
static_assert(philox_run % philox_group == 0);

// The blocks of several sequences, end to end. Sequence i has `length` counters, from origin_of(i)
// on, whose positions go up by `step`.
template <class OriginOf>
class PhiloxSequences {
 public:
  PhiloxSequences(const Philox& philox, OriginOf origin_of, Index length, Word step)
      : philox_(philox), origin_of_(origin_of), length_(length), step_(step) {}

  // Writes the next `count` blocks.
  EXACTMC_INLINE void take(Index count, PhiloxBlock (&out)[philox_run]) {
    Index done = 0;
    while (done < count) {
      PhiloxBlock counter = origin_of_(sequence_);
      counter.first += Word(taken_) * step_;
      const Index available = min(count - done, length_ - taken_);
      const Index part = overflows_w0(counter, Word(available) * step_) ? 1 : available;
      philox_.start(counter, step_, part, out + done);
      done += part;
      taken_ += part;
      if (taken_ == length_) {
        taken_ = 0;
        ++sequence_;
      }
    }
    philox_.finish(count, out);
  }

 private:
  static EXACTMC_INLINE bool overflows_w0(const PhiloxBlock& counter, Word increase) {
    constexpr Index largest_word = 0xffffffff;
    return any(Int64s((counter.first & largest_word) + increase) > largest_word);
  }

  const Philox& philox_;
  OriginOf origin_of_;
  Index length_;
  Word step_;
  Index sequence_ = 0;
  Index taken_ = 0;  // of that sequence's blocks
};

}  // namespace exactmc::EXACTMC_ISA

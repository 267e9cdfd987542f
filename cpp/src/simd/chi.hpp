// Chi variates, by Marsaglia and Tsang's (2000) rejection for the gamma law.
#pragma once

#include "simd/gamma_shape.hpp"
#include "simd/variates.hpp"

namespace exactmc::EXACTMC_ISA {

constexpr Word last_attempt = stream_layout::attempt_mask;

// An attempt at sqrt(2 Gamma), in three stages that are short enough to overlap in loops of their
// own. In the paper's symbols, it proposes d v for v = (1 + c x)^3 and a normal x, and tests that
// with a uniform u.
//
// A block's bits are shared out. The top 52 of `first` give the radius of the normal, and the top
// 38 of `second` its angle. The 26 that are left of `second`, and then the 12 of `first`, give u.
struct ChiAttempt {
  EXACTMC_INLINE void take_logs() {
    squared_radius = minus_two_log(uniform(bits.first));
    const Bits rest_of_second = bits.second << angle_bits;
    const Bits rest_of_first = bits.first << radius_bits;
    const Bits test_bits = rest_of_second | (rest_of_first >> (64 - angle_bits));
    minus_two_log_u = minus_two_log(uniform_of_38_bits(test_bits));
  }

  EXACTMC_INLINE void propose(Vec c) {
    x = sqrt(squared_radius) * sin_pi(uniform_of_38_bits(bits.second) - 0.5);
    const Vec cube_root = at_least(mul_add(c, x, splat(1)), splat(least_cube_root));
    v = cube_root * cube_root * cube_root;
  }

  // The variate, or -1 if it is refused.
  EXACTMC_INLINE Vec variate(Vec d) const {
    const Vec bound = d * (2 * (v - 1) + minus_two_log(v)) - x * x;
    const Vec bound_or_zero = select(d < least_untested_d, bound, Vec{});
    return select(minus_two_log_u > bound_or_zero, sqrt(2 * d * v), splat(-1));
  }

  // (k + 1/2) / 2^38, where k is the top 38 bits.
  static EXACTMC_INLINE Vec uniform_of_38_bits(Bits word) {
    constexpr int dropped_bits = 64 - 38;
    const Bits top_bits = (word >> dropped_bits) << dropped_bits;
    return one_to_two(top_bits) - (1 - 0x1p-39);
  }

  static constexpr int radius_bits = 52;
  static constexpr int angle_bits = 38;
  // Keeps v positive, so that it has a logarithm.
  static constexpr double least_cube_root = 1e-50;
  // For a large d the test is all rounding, and would refuse less than one attempt in 36 d.
  static constexpr double least_untested_d = 1e12;

  PhiloxBlock bits;
  Vec squared_radius, minus_two_log_u;  // from take_logs
  Vec x, v;                             // from propose
};

// Refused attempts, from any rows and matrices, wait here until they fill a vector.
class ChiRetries {
 public:
  explicit ChiRetries(const Philox& philox) : philox_(philox) {}

  // Asks for the variate at position `row` from `origin`, which addresses the second attempts. It
  // is in *destination by the time that finish() returns.
  void add(Counter origin, Index row, const GammaShape& shape, double* destination) {
    counters_[0].first[waiting_] = origin.low + Word(row);
    counters_[0].second[waiting_] = origin.high;
    d_[waiting_] = shape.d;
    c_[waiting_] = shape.c;
    destinations_[waiting_] = destination;
    ++waiting_;
    while (waiting_ == lanes) attempt_all();
  }

  void finish() {
    while (waiting_ != 0) attempt_all();
  }

 private:
  // Those that are refused again move to the first lanes, with their next attempts' counters.
  void attempt_all() {
    constexpr Word one_attempt = Word(1) << stream_layout::attempt_shift;
    ChiAttempt attempt;
    philox_(counters_, &attempt.bits);
    attempt.take_logs();
    attempt.propose(c_);
    const Vec chi = attempt.variate(d_);
    int refused = 0;
    for (int i = 0; i < waiting_; ++i) {
      const Word next_high = counters_[0].second[i] + one_attempt;
      *destinations_[i] = __builtin_fabs(chi[i]);
      if (chi[i] >= 0) continue;
      // Under one attempt in twenty is refused, so the limit is never met.
      const Word next_attempt =
          (next_high >> stream_layout::attempt_shift) & stream_layout::attempt_mask;
      if (next_attempt == last_attempt) continue;
      counters_[0].first[refused] = counters_[0].first[i];
      counters_[0].second[refused] = next_high;
      d_[refused] = d_[i];
      c_[refused] = c_[i];
      destinations_[refused] = destinations_[i];
      ++refused;
    }
    waiting_ = refused;
  }

  const Philox& philox_;
  PhiloxBlock counters_[1] = {};  // an array, since Philox takes one
  Vec d_ = splat(1);
  Vec c_{};
  double* destinations_[lanes];
  int waiting_ = 0;
};

// The first attempts at `run` <= philox_run vectors of variates, from the counters that
// next_counter() gives. Calls on_refusal(vector, lane) for each that needs another.
template <class Next, class ShapeOf, class OnRefusal>
EXACTMC_INLINE void attempt_chi(const Philox& philox, Index run, Next next_counter,
                                ShapeOf shape_of, double* out, OnRefusal on_refusal) {
  ChiAttempt attempts[philox_run];
  for_blocks(philox, run, next_counter,
             [&](Index i, PhiloxBlock bits) { attempts[i].bits = bits; });
  for (Index i = 0; i < run; ++i) attempts[i].take_logs();
  for (Index i = 0; i < run; ++i) attempts[i].propose(splat(shape_of(i).c));
  for (Index i = 0; i < run; ++i) store(out + i * lanes, attempts[i].variate(splat(shape_of(i).d)));

  // Bit i is set if vector i has a refusal. Gathering the bits first takes no branch.
  Word with_refusals = 0;
  static_assert(philox_run <= 64);
  for (Index i = 0; i < run; ++i) {
    const bool has_refusal = any(load(out + i * lanes) < 0);
    with_refusals |= Word(has_refusal) << i;
  }
  while (with_refusals != 0) {
    const Index lowest_set = __builtin_ctzll(with_refusals);
    for (Index lane = 0; lane < lanes; ++lane)
      if (out[lowest_set * lanes + lane] < 0) on_refusal(lowest_set, lane);
    with_refusals &= with_refusals - 1;  // clears that bit
  }
}

}  // namespace exactmc::EXACTMC_ISA

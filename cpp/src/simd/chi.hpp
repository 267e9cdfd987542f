// Chi variates, by Marsaglia and Tsang's (2000) rejection for the gamma law.
#pragma once

#include "simd/gamma_shape.hpp"
#include "simd/variates.hpp"

namespace exactmc::EXACTMC_ISA {

constexpr Word last_attempt = 0xffff;

// An attempt at sqrt(2 Gamma), in three stages that are short enough to overlap in loops of their
// own. A block's bits are shared out: 52 to the radius of a normal, 38 to its angle, 38 to the
// test.
struct ChiAttempt {
  EXACTMC_INLINE void take_logs() {
    x = minus_two_log(uniform(bits.first));
    allowed = minus_two_log(uniform38(bits.second << 38 | bits.first << 52 >> 26));
  }
  EXACTMC_INLINE void propose(Vec c) {
    x = sqrt(x) * sin_pi(uniform38(bits.second) - 0.5);
    const Vec t = at_least(mul_add(c, x, splat(1)), splat(1e-50));
    v = t * t * t;
  }
  // The variate, or -1 if it is refused.
  EXACTMC_INLINE Vec tested(Vec d) const {
    // For a large d the test is all rounding, and would refuse less than one attempt in 36 d.
    const Vec excess = select(d < 1e12, d * (2 * (v - 1) + minus_two_log(v)) - x * x, Vec{});
    return select(allowed > excess, sqrt(2 * d * v), splat(-1));
  }
  static EXACTMC_INLINE Vec uniform38(Bits top) {
    return one_to_two(top >> 26 << 26) - (1 - 0x1p-39);
  }

  Block bits;
  Vec x, allowed, v;
};

// Refused attempts, from any rows and matrices, wait here until they fill a vector.
class ChiRetries {
 public:
  explicit ChiRetries(const Philox& philox) : philox_(philox) {}

  // The variate at position `row` from `origin`, which addresses the second attempts.
  void add(Counter origin, Index row, const GammaShape& shape, double* place) {
    counters_[0].first[count_] = origin.low + Word(row), counters_[0].second[count_] = origin.high;
    d_[count_] = shape.d, c_[count_] = shape.c;
    places_[count_++] = place;
    while (count_ == lanes) attempt();
  }
  void finish() {
    while (count_) attempt();
  }

 private:
  void attempt() {
    ChiAttempt again;
    philox_(counters_, &again.bits);
    again.take_logs(), again.propose(c_);
    const Vec chi = again.tested(d_);
    int left = 0;
    for (int i = 0; i < count_; ++i) {
      const Word next = counters_[0].second[i] + (Word(1) << 40);
      *places_[i] = __builtin_fabs(chi[i]);
      // Under one attempt in twenty is refused, so the limit is never met.
      if (chi[i] >= 0 || (next >> 40 & last_attempt) == last_attempt) continue;
      counters_[0].first[left] = counters_[0].first[i], counters_[0].second[left] = next;
      d_[left] = d_[i], c_[left] = c_[i], places_[left++] = places_[i];
    }
    count_ = left;
  }

  const Philox& philox_;
  Block counters_[1] = {};
  Vec d_ = splat(1), c_{};
  double* places_[lanes];
  int count_ = 0;
};

// The first attempts at `run` <= philox_run vectors of variates, from the counters that
// next_counter() gives. Calls refused(vector, lane) for each that needs another.
template <class Next, class Shape, class Refused>
EXACTMC_INLINE void attempt_chi(const Philox& philox, Index run, Next next_counter, Shape shape_of,
                                double* out, Refused refused) {
  ChiAttempt attempts[philox_run];
  for_blocks(philox, run, next_counter, [&](Index i, Block bits) { attempts[i].bits = bits; });
  for (Index i = 0; i < run; ++i) attempts[i].take_logs();
  for (Index i = 0; i < run; ++i) attempts[i].propose(splat(shape_of(i).c));
  for (Index i = 0; i < run; ++i) store(out + i * lanes, attempts[i].tested(splat(shape_of(i).d)));
  Word vectors = 0;  // a bit for each with a refusal
  static_assert(philox_run <= 64);
  for (Index i = 0; i < run; ++i) vectors |= Word(any(load(out + i * lanes) < 0)) << i;
  for (; vectors; vectors &= vectors - 1)
    for (Index i = __builtin_ctzll(vectors), lane = 0; lane < lanes; ++lane)
      if (out[i * lanes + lane] < 0) refused(i, lane);
}

}  // namespace exactmc::EXACTMC_ISA

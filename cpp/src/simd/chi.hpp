// Chi variates, by Marsaglia and Tsang's (2000) rejection for the gamma law.
#pragma once

#include "simd/gamma_shape.hpp"
#include "simd/variates.hpp"

namespace exactmc::EXACTMC_ISA {

constexpr Word last_attempt = stream_layout::attempt_mask;

// An attempt at sqrt(2 Gamma), in stages that are short enough to overlap in loops of their own. In
// the paper's symbols, it proposes d v for v = (1 + c x)^3 and a normal x, and tests that with a
// uniform u.
//
// A block's bits are shared out. The top 52 of `first` give the radius of the normal, and the top
// 38 of `second` its angle. The 26 that are left of `second`, and then the 12 of `first`, give u.
struct ChiAttempt {
  static EXACTMC_INLINE Vec normal(Vec squared_radius, Bits second) {
    return sqrt(squared_radius) * sin_pi(uniform_of_38_bits(second) - 0.5);
  }

  // The variate, if it is accepted.
  EXACTMC_INLINE Vec proposal(Vec d, Vec c) const { return sqrt(2 * d * v(c)); }

  // A squeeze, which needs no logarithm, and passes nearly all that the test would.
  //
  // With t = c x, the test is log u < -3 d R, where R is the integral of s^3 / (1 + s) from 0 to t.
  // That follows from u - 1 < -3 d R, and R is at most t^4 / (4 min(1, 1 + t)). As 9 d c^2 is 1,
  // 3 d t^4 / 4 is (t x)^2 / 12.
  EXACTMC_INLINE auto is_in_doubt(Vec c) const {
    const Vec t = c * x;
    const Vec t_x = t * x;
    return 12 * (1 - u()) * at_most(1 + t, splat(1)) <= t_x * t_x;
  }

  EXACTMC_INLINE auto is_refused(Vec d, Vec c) const {
    const Vec bound = d * (2 * (v(c) - 1) + minus_two_log(v(c))) - x * x;
    const Vec bound_or_zero = select(d < least_untested_d, bound, Vec{});
    return minus_two_log(u()) <= bound_or_zero;
  }

  EXACTMC_INLINE Vec v(Vec c) const {
    const Vec cube_root = at_least(mul_add(c, x, splat(1)), splat(least_cube_root));
    return cube_root * cube_root * cube_root;
  }

  EXACTMC_INLINE Vec u() const {
    const Bits rest_of_second = bits.second << angle_bits;
    const Bits rest_of_first = bits.first << radius_bits;
    return uniform_of_38_bits(rest_of_second | (rest_of_first >> (64 - angle_bits)));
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

  const PhiloxBlock& bits;
  Vec x;
};

// Calls use(i) for each bit i that is set, from the lowest up.
template <class Use>
EXACTMC_INLINE void for_set_bits(Word bits, Use use) {
  while (bits != 0) {
    use(__builtin_ctzll(bits));
    bits &= bits - 1;  // clears the lowest
  }
}

// The normals x of `count` attempts.
EXACTMC_INLINE void find_chi_normals(const PhiloxBlock* blocks, Index count, Vec* x) {
  find_squared_radii(blocks, count, x);
  for (Index i = 0; i < count; ++i) x[i] = ChiAttempt::normal(x[i], blocks[i].second);
}

// Variates that the squeeze left in doubt, from any rows and matrices, wait here until they fill a
// group of vectors. They then get the full test, and further attempts if they fail it.
class DoubtfulChi {
 public:
  explicit DoubtfulChi(const Philox& philox) : philox_(philox) {}

  // Asks for the variate at position `row` from `origin`, which addresses the first attempts. It is
  // in *destination by the time that finish() returns.
  void add(Counter origin, Index row, const GammaShape& shape, double* destination) {
    push({origin.low + Word(row), origin.high}, shape.d, shape.c, destination);
    while (waiting_ == capacity) attempt_all();
  }

  void finish() {
    while (waiting_ != 0) attempt_all();
  }

 private:
  static constexpr Index capacity = philox_group * lanes;

  EXACTMC_INLINE void push(Counter counter, double d, double c, double* destination) {
    lows_[waiting_] = counter.low;
    highs_[waiting_] = counter.high;
    d_[waiting_] = d;
    c_[waiting_] = c;
    destinations_[waiting_] = destination;
    ++waiting_;
  }

  // Those that are refused move to the front, with their next attempts' counters.
  void attempt_all() {
    const Index count = waiting_;
    const Index vectors = (count + lanes - 1) / lanes;
    PhiloxBlock blocks[philox_group];
    for (Index i = 0; i < vectors; ++i) {
      const PhiloxBlock counter{load_bits(lows_ + i * lanes), load_bits(highs_ + i * lanes)};
      philox_.start(counter, /*step=*/0, /*count=*/1, blocks + i);
    }
    philox_.finish(vectors, blocks);
    Vec x[philox_group];
    find_chi_normals(blocks, vectors, x);

    double proposals[capacity];
    Word refused = 0;  // a bit for each variate
    for (Index i = 0; i < vectors; ++i) {
      const ChiAttempt attempt{blocks[i], x[i]};
      const Vec d = load(d_ + i * lanes);
      const Vec c = load(c_ + i * lanes);
      store(proposals + i * lanes, attempt.proposal(d, c));
      refused |= lane_flags(attempt.is_refused(d, c)) << (i * lanes);
    }
    for (Index i = 0; i < count; ++i) *destinations_[i] = proposals[i];

    waiting_ = 0;
    for_set_bits(refused, [&](Index i) {
      constexpr Word one_attempt = Word(1) << stream_layout::attempt_shift;
      const Word next_high = highs_[i] + one_attempt;
      const Word next_attempt =
          (next_high >> stream_layout::attempt_shift) & stream_layout::attempt_mask;
      // Under one attempt in twenty is refused, so the limit is never met.
      if (i < count && next_attempt != last_attempt)
        push({lows_[i], next_high}, d_[i], c_[i], destinations_[i]);
    });
  }

  const Philox& philox_;
  Word lows_[capacity] = {};
  Word highs_[capacity] = {};
  double d_[capacity] = {};
  double c_[capacity] = {};
  double* destinations_[capacity];
  Index waiting_ = 0;
};

// The first attempts at `run` <= philox_run vectors of variates, one from each block. Calls
// on_doubt(vector, lane) for each that may not stand.
template <class ShapeOf, class OnDoubt>
EXACTMC_INLINE void attempt_chi(const PhiloxBlock* blocks, Index run, ShapeOf shape_of, double* out,
                                OnDoubt on_doubt) {
  Vec x[philox_run];
  find_chi_normals(blocks, run, x);
  constexpr Index vectors_per_word = 64 / lanes;
  for (Index first = 0; first < run; first += vectors_per_word) {
    Word in_doubt = 0;  // a bit for each variate. Gathering them first takes no branch.
    for (Index i = first; i < min(first + vectors_per_word, run); ++i) {
      const ChiAttempt attempt{blocks[i], x[i]};
      const Vec c = splat(shape_of(i).c);
      store(out + i * lanes, attempt.proposal(splat(shape_of(i).d), c));
      in_doubt |= lane_flags(attempt.is_in_doubt(c)) << ((i - first) * lanes);
    }
    for_set_bits(in_doubt, [&](Index bit) { on_doubt(first + bit / lanes, bit % lanes); });
  }
}

}  // namespace exactmc::EXACTMC_ISA

// The inner loops of Sobol points, of strata and of shuffles.

#include "simd/tall/designs.hpp"
#include "simd/quantile.hpp"
#include "simd/variates.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

// A point is the sum, modulo 2, of the directions that its row's Gray code picks.
EXACTMC_INLINE Word sum_of_directions(const SobolCoordinate& coordinate, Index row) {
  Word total = 0;
  for (Word code = Word(row ^ row >> 1); code; code &= code - 1)
    total ^= coordinate.directions[__builtin_ctzll(code)];
  return total;
}

// The Gray code is linear too. So from a multiple of `lanes`, each lane keeps its own offset, and
// all of them move on by the same two directions.
void sobol_normals(const SobolCoordinate& coordinate, Index first_row, Index count, double* out) {
  const Index skipped = first_row % lanes, top = first_row - skipped;
  const Word top_point = coordinate.shift ^ sum_of_directions(coordinate, top);
  const Word half_vector = coordinate.directions[__builtin_ctz(lanes / 2)];
  Bits points = splat_bits(top_point);
  const Bits lane_codes = lane_index() ^ lane_index() >> 1;
  for (int digit = 0; 1 << digit < lanes; ++digit)
    points ^= -(lane_codes >> digit & 1) & coordinate.directions[digit];

  double uniforms[source_run + 2 * lanes];
  for (Index i = 0; i < skipped + count + lanes - 1; i += lanes) {
    store(uniforms + i, uniform(points));
    points ^= coordinate.directions[__builtin_ctzll(Word(top + i + lanes))] ^ half_vector;
  }
  normal_quantiles(uniforms + skipped, count, out);
}

// By Clenshaw's recurrence, on enough vectors at once to hide its latency.
void exp_series(const ExpSeries& series, const double* z, Index count, double* out) {
  constexpr int together = 5;
  static_assert(source_run % (together * lanes) == 0);
  double places[source_run] = {}, sums[source_run];
  update(places, count, [&](Vec, Index i) {
    const Vec score = load_first(min(lanes, count - i), z + i);
    return clamp(score * (1 / series.limit), splat(-1), splat(1));
  });
  for (Index i = 0; i < count; i += together * lanes) {
    Vec twice_place[together], last[together] = {}, before_last[together] = {};
    for (int a = 0; a < together; ++a) twice_place[a] = 2 * load(places + i + a * lanes);
    for (Index k = series.terms - 1; k > 0; --k)
      for (int a = 0; a < together; ++a) {
        const Vec next = mul_add(twice_place[a], last[a], series.coefficients[k] - before_last[a]);
        before_last[a] = last[a], last[a] = next;
      }
    for (int a = 0; a < together; ++a)
      store(sums + i + a * lanes,
            mul_add(0.5 * twice_place[a], last[a], series.coefficients[0] - before_last[a]));
  }
  update(out, count, [&](Vec, Index i) { return exp(load(sums + i)); });
}

// A hash in the low 32 bits, from two of Philox's multiplications.
EXACTMC_INLINE Bits hashed(Bits x, Word key) {
  const Bits first = mul_low(x ^ key, splat_bits(philox_multipliers[0]));
  return mul_low(first ^ (first >> 32) ^ (key >> 32), splat_bits(philox_multipliers[1]));
}

// One round: each part moves on by a hash of its other part, modulo `modulus`.
EXACTMC_INLINE void add_hashes(const Bits* others, Word key, Word modulus, Index vectors,
                               Bits* parts) {
  for (Index v = 0; v < vectors; ++v) {
    const Bits step = mul_low(hashed(others[v], key), splat_bits(modulus)) >> 32;
    const Bits sum = parts[v] + step;
    const Bits is_below = Bits(Signed(sum) < Signed(splat_bits(modulus)));
    parts[v] = sum - (~is_below & modulus);
  }
}

void permute(const Feistel& network, Index count, Word* numbers) {
  const Index vectors = (count + lanes - 1) / lanes;
  const Word low_count = Word(1) << network.low_digits;
  Bits high[source_run / lanes];
  Bits low[source_run / lanes];
  for (Index v = 0; v < vectors; ++v) {
    Bits number;
    __builtin_memcpy(&number, numbers + v * lanes, sizeof number);
    high[v] = number >> network.low_digits;
    low[v] = number & (low_count - 1);
  }
  for (Index round = 0; round < feistel_rounds; round += 2) {
    add_hashes(low, network.keys[round], network.high_count, vectors, high);
    add_hashes(high, network.keys[round + 1], low_count, vectors, low);
  }
  for (Index v = 0; v < vectors; ++v) {
    const Bits number = high[v] << network.low_digits | low[v];
    __builtin_memcpy(numbers + v * lanes, &number, sizeof number);
  }
}

}  // namespace

template <>
const DesignLoops& loops() {
  static constexpr DesignLoops table{sobol_normals, normal_quantiles, exp_series, permute};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

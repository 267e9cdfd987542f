// The inner loops of Sobol points, of strata and of shuffles.

#include "simd/tall/designs.hpp"
#include "simd/quantile.hpp"
#include "simd/variates.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

// A point is the sum, modulo 2, of the directions that its row's Gray code picks.
EXACTMC_INLINE Word sum_of_directions(const SobolCoordinate& coordinate, Index row) {
  Word total = 0;
  Word code = Word(row ^ (row >> 1));
  while (code != 0) {
    total ^= coordinate.directions[__builtin_ctzll(code)];
    code &= code - 1;  // This clears the lowest digit that is set.
  }
  return total;
}

// The Gray code is linear too. So from a multiple of `lanes`, each lane keeps its own offset, and
// all of them move on by the same two directions.
void sobol_normals(const SobolCoordinate& coordinate, Index first_row, Index count, double* out) {
  const Index skipped = first_row % lanes;
  const Index aligned_row = first_row - skipped;
  const Word aligned_point = coordinate.shift ^ sum_of_directions(coordinate, aligned_row);
  // From one vector to the next, the code changes in the top digit of a lane's number, and in the
  // digit of the next row's lowest set bit.
  const Word top_lane_direction = coordinate.directions[__builtin_ctz(lanes / 2)];
  Bits points = splat_bits(aligned_point);
  const Bits lane_codes = lane_index() ^ (lane_index() >> 1);
  for (int digit = 0; (1 << digit) < lanes; ++digit) {
    const Bits has_digit = -((lane_codes >> digit) & 1);  // all ones, or all zeros
    points ^= has_digit & coordinate.directions[digit];
  }

  // Whole vectors are read from `skipped` on, so up to lanes - 1 more values must be there.
  double uniforms[tile_rows + 2 * lanes];
  for (Index i = 0; i < skipped + count + lanes - 1; i += lanes) {
    store(uniforms + i, uniform(points));
    const Word next_row = Word(aligned_row + i + lanes);
    points ^= coordinate.directions[__builtin_ctzll(next_row)] ^ top_lane_direction;
  }
  normal_quantiles(uniforms + skipped, count, out);
}

// Clenshaw's recurrence sums the series, on enough vectors at once to hide its latency.
void exp_series(const ExpSeries& series, const double* z, Index count, double* out) {
  constexpr int together = 5;
  static_assert(tile_rows % (together * lanes) == 0);
  double x[tile_rows] = {};  // the scores, scaled to [-1, 1]
  double sums[tile_rows];
  update(x, count, [&](Vec, Index i) {
    const Vec score = load_first(min(lanes, count - i), z + i);
    return clamp(score * (1 / series.limit), splat(-1), splat(1));
  });
  for (Index i = 0; i < count; i += together * lanes) {
    Vec twice_x[together];
    Vec last[together] = {};
    Vec before_last[together] = {};
    for (int a = 0; a < together; ++a) twice_x[a] = 2 * load(x + i + a * lanes);
    for (Index k = series.terms - 1; k > 0; --k)
      for (int a = 0; a < together; ++a) {
        const Vec next = mul_add(twice_x[a], last[a], series.coefficients[k] - before_last[a]);
        before_last[a] = last[a];
        last[a] = next;
      }
    for (int a = 0; a < together; ++a)
      store(sums + i + a * lanes,
            mul_add(0.5 * twice_x[a], last[a], series.coefficients[0] - before_last[a]));
  }
  update(out, count, [&](Vec, Index i) { return exp(load(sums + i)); });
}

// A hash in the low 32 bits, from two of Philox's multiplications.
EXACTMC_INLINE Bits hashed(Bits x, Word key) {
  const Bits product = mul_low(x ^ key, splat_bits(philox_multipliers[0]));
  return mul_low(product ^ (product >> 32) ^ (key >> 32), splat_bits(philox_multipliers[1]));
}

// One round: each part moves on by a hash of its other part, modulo `modulus`.
EXACTMC_INLINE void feistel_round(const Bits* other_parts, Word key, Word modulus, Index vectors,
                                  Bits* parts) {
  for (Index v = 0; v < vectors; ++v) {
    const Bits step = mul_low(hashed(other_parts[v], key), splat_bits(modulus)) >> 32;
    const Bits sum = parts[v] + step;
    const Bits is_below = Bits(Int64s(sum) < Int64s(splat_bits(modulus)));
    parts[v] = sum - (~is_below & modulus);
  }
}

void permute(const Feistel& network, Index count, Word* numbers) {
  const Index vectors = (count + lanes - 1) / lanes;
  const Word low_count = Word(1) << network.low_digits;
  Bits high[tile_rows / lanes];
  Bits low[tile_rows / lanes];
  for (Index v = 0; v < vectors; ++v) {
    Bits number;
    __builtin_memcpy(&number, numbers + v * lanes, sizeof number);
    high[v] = number >> network.low_digits;
    low[v] = number & (low_count - 1);
  }
  for (Index round = 0; round < feistel_rounds; round += 2) {
    feistel_round(low, network.keys[round], network.high_count, vectors, high);
    feistel_round(high, network.keys[round + 1], low_count, vectors, low);
  }
  for (Index v = 0; v < vectors; ++v) {
    const Bits number = (high[v] << network.low_digits) | low[v];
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

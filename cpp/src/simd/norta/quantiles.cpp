// Quantiles from tables. QuantileTable has their layout. Every index that comes from a
// table's contents is clamped, so that a wrong table cannot reach outside itself.
#include "simd/norta/quantiles.hpp"
#include "simd/elementary.hpp"
#include "simd/tile.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

static_assert(tile_rows % lanes == 0);

constexpr double farthest_score = 40;                  // No tail has any probability left here.
constexpr double last_position = table_cells - 1e-13;  // just inside the last cell

// NaN gives `low`.
EXACTMC_INLINE double clamp_scalar(double x, double low, double high) {
  return clamp(splat(x), splat(low), splat(high))[0];
}

EXACTMC_INLINE bool is_nan(double x) { return x != x; }

// The variable of the polynomial, from -1 to 1.
EXACTMC_INLINE Vec place_of(const KneePolynomial& f, Vec x) {
  return x * (2 * (f.limit + f.knee) / f.limit) / (x + f.knee) - 1;
}

Vec tail_score(const NormalScore& score, Vec t) {
  // The logarithm of 1 + x. While the sum is near 1, its rounding error is added back.
  const Vec x = t * t / score.df;
  const Vec sum = 1 + x;
  const Vec logarithm = log(sum) + select(sum < 2, x - (sum - 1), Vec{});
  const Vec y = at_most(score.df * logarithm, splat(score.tail.limit));
  return sign(t) * sqrt(y) * polynomial_in_halves(place_of(score.tail, y), score.tail.coefficients);
}

// This works in two stages, which are short enough to overlap in loops of their own.
void normal_scores(const NormalScore& score, double* scores, Index count) {
  const KneePolynomial body = score.body;  // a copy, which no store can change
  for (Index done = 0; done < count; done += tile_rows) {
    const Index length = min(tile_rows, count - done);
    double* run = scores + done;
    double places[tile_rows];
    for (Index i = 0; i < length; i += lanes) {
      const Vec t = i + lanes <= length ? load(run + i) : load_first(length - i, run + i);
      store(places + i, place_of(body, t * t));
    }
    update(run, length, [&](Vec t, Index i) {
      const Vec z = t * polynomial_in_halves(load(places + i), body.coefficients);
      const auto in_tail = t * t > body.limit;
      return __builtin_expect(any(in_tail), false) ? select(in_tail, tail_score(score, t), z) : z;
    });
  }
}

// Where some scores lie among the table's first cells, in units of one cell.
EXACTMC_INLINE Vec position_of(Vec z) {
  constexpr double cells_a_score = table_cells / (2 * score_limit);
  const Vec position = mul_add(z, splat(cells_a_score), splat(score_limit * cells_a_score));
  return clamp(position, Vec{}, splat(last_position));
}

// Turns the score x into its quantile, by following the splits of its cell. Returns false if those
// end untabled, and x is then still a score.
bool look_up_in_parts(const QuantileTable& table, double& x) {
  double position = position_of(splat(x))[0];
  Index first_part = 0;
  while (true) {  // Parts come after their cell, so this ends.
    const auto part = Index(position);
    const double* row = table.data + (first_part + part) * cell_terms;
    const double fraction = position - double(part);
    if (!is_nan(row[0])) {
      double value = 0;
      for (Index k = cell_terms - 1; k >= 0; --k) value = value * (fraction - 0.5) + row[k];
      x = clamp_scalar(value, table.low, table.high);
      return true;
    }
    const double next_first_part = row[1];
    const bool is_split = next_first_part > double(first_part + part) &&
                          next_first_part <= double(table.rows - cell_split);
    if (!is_split) break;
    first_part = Index(next_first_part);
    position = fraction * cell_split;
  }
  x = clamp_scalar(x, -farthest_score, farthest_score);
  return false;
}

// Turns `count` scores into quantiles. They lie in vectors that are `stride` apart, and each lane
// has table_of(lane). This works in stages, which are short enough to overlap in loops of their
// own.
template <class TableOf>
EXACTMC_INLINE Index look_up_vectors(TableOf table_of, double* x, Index stride, Index count,
                                     Index* untabled) {
  const Index vectors = (count + lanes - 1) / lanes;
  Int32s row_starts[tile_rows];
  Vec from_middle[tile_rows];  // u
  Vec powers[tile_rows];       // u^lanes
  for (Index i = 0; i < vectors; ++i) {
    const Vec position = position_of(load(x + i * stride));
    const Int32s cell = __builtin_convertvector(position, Int32s);
    const Vec u = (position - whole_part(position)) - 0.5;
    Vec power = u;
    for (int exponent = 1; exponent < lanes; exponent *= 2) power *= power;
    row_starts[i] = cell * int(cell_terms);
    from_middle[i] = u;
    powers[i] = power;
  }

  const double* polynomials[lanes];
  Vec low{};
  Vec high{};
  for (int lane = 0; lane < lanes; ++lane) {
    polynomials[lane] = table_of(lane).data;
    low[lane] = table_of(lane).low;
    high[lane] = table_of(lane).high;
  }
  Index waiting_count = 0;  // Scores whose cells have no polynomial wait in `untabled`.
  for (Index i = 0; i < vectors; ++i) {
    // Each polynomial is first folded to one vector, by Horner's rule in u^lanes.
    Vec terms[lanes];
    for (int lane = 0; lane < lanes; ++lane) {
      const double* row = polynomials[lane] + row_starts[i][lane];
      terms[lane] = load(row + cell_terms - lanes);
      for (Index k = cell_terms - 2 * lanes; k >= 0; k -= lanes)
        terms[lane] = mul_add(terms[lane], splat(powers[i][lane]), load(row + k));
    }
    transpose(terms);
    Vec value = terms[lanes - 1];
    for (int k = lanes - 2; k >= 0; --k) value = mul_add(value, from_middle[i], terms[k]);

    double* scores = x + i * stride;
    const auto value_is_nan = value != value;
    if (__builtin_expect(any(value_is_nan), false)) {
      for (Index lane = 0; lane < min(lanes, count - i * lanes); ++lane) {
        if (is_nan(value[lane])) {
          untabled[waiting_count] = i * stride + lane;
          ++waiting_count;
        }
      }
      store(scores, select(value_is_nan, load(scores), clamp(value, low, high)));
    } else {
      store(scores, clamp(value, low, high));
    }
  }

  Index untabled_count = 0;
  for (Index k = 0; k < waiting_count; ++k) {
    const Index lane = untabled[k] % stride;
    if (!look_up_in_parts(table_of(lane), x[untabled[k]])) {
      untabled[untabled_count] = untabled[k];
      ++untabled_count;
    }
  }
  return untabled_count;
}

Index smooth_quantiles(const QuantileTable& table, double* x, Index count, Index* untabled) {
  const auto table_of = [&](Index) -> const QuantileTable& { return table; };
  return look_up_vectors(table_of, x, /*stride=*/lanes, count, untabled);
}

Index smooth_quantiles_across(const QuantileTable* tables, double* x, Index rows, Index stride,
                              Index* untabled) {
  const auto table_of = [&](Index lane) -> const QuantileTable& { return tables[lane]; };
  return look_up_vectors(table_of, x, stride, rows * lanes, untabled);
}

// This works in stages, so that the loads of many scores are under way at once.
Index step_quantiles(const QuantileTable& table, double* x, Index count, Index* untabled) {
  const double* steps = table.data;
  const double* guide = steps + 2 * table.rows;
  const double cells_a_score = double(table.guides) / (table.high - table.low);
  const Index last_row = table.rows - 1;
  // The stages share the memory of `untabled`. None overwrites an entry before it has been read.
  Index* cells = untabled;
  Index* first_rows = untabled;

  for (Index i = 0; i < count; ++i) {
    const double z = clamp_scalar(x[i], -farthest_score, farthest_score);
    x[i] = z;
    cells[i] = Index(clamp_scalar((z - table.low) * cells_a_score, 0, double(table.guides - 1)));
    prefetch(guide, cells[i]);
  }
  for (Index i = 0; i < count; ++i) {
    first_rows[i] = Index(clamp_scalar(guide[cells[i]], 0, double(last_row)));
    prefetch(steps, 2 * first_rows[i] + 1);
  }
  Index untabled_count = 0;
  for (Index i = 0; i < count; ++i) {
    const double z = x[i];
    Index row = first_rows[i];
    // Most scores need at most one move, so that is made without a branch.
    const bool is_beyond_row = (steps[2 * row] < z) & (row < last_row);
    row += is_beyond_row ? 1 : 0;
    while (steps[2 * row] < z && row < last_row) ++row;
    const double value = steps[2 * row + 1];
    if (!is_nan(value)) {
      x[i] = value;
    } else {
      untabled[untabled_count] = i;
      ++untabled_count;
    }
  }
  return untabled_count;
}

}  // namespace

template <>
const QuantileLoops& loops() {
  static constexpr QuantileLoops table{lanes, normal_scores, smooth_quantiles, step_quantiles,
                                       smooth_quantiles_across};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

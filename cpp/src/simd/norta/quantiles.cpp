// Quantiles from tables. QuantileTable has their layout. Every index that comes from a
// table's contents is clamped, so that a wrong table cannot reach outside itself.
#include "simd/norta/quantiles.hpp"
#include "simd/elementary.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

static_assert(norta_run % lanes == 0);

constexpr double farthest = 40;  // No tail has any probability left here.

EXACTMC_INLINE double within(double x, double low, double high) {
  return clamp(splat(x), splat(low), splat(high))[0];
}

EXACTMC_INLINE Vec place_of(const KneePolynomial& f, Vec x) {
  return x * (2 * (f.limit + f.knee) / f.limit) / (x + f.knee) - 1;
}

Vec tail_score(const NormalScore& score, Vec t) {
  // The logarithm of 1 + x. While the sum is near 1, its rounding error is added back.
  const Vec x = t * t / score.df, sum = 1 + x;
  const Vec logarithm = log(sum) + select(sum < 2, x - (sum - 1), Vec{});
  const Vec y = at_most(score.df * logarithm, splat(score.tail.limit));
  return sign(t) * sqrt(y) * polynomial_in_halves(place_of(score.tail, y), score.tail.coefficients);
}

// In two stages, which are short enough to overlap in loops of their own.
void normal_scores(const NormalScore& score, double* scores, Index count) {
  const KneePolynomial body = score.body;  // a copy, which no store can change
  for (Index done = 0; done < count; done += norta_run) {
    const Index run = min(norta_run, count - done);
    double *from = scores + done, places[norta_run];
    for (Index i = 0; i < run; i += lanes) {
      const Vec t = i + lanes <= run ? load(from + i) : load_first(run - i, from + i);
      store(places + i, place_of(body, t * t));
    }
    update(from, run, [&](Vec t, Index i) {
      const Vec z = t * polynomial_in_halves(load(places + i), body.coefficients);
      const auto in_tail = t * t > body.limit;
      return __builtin_expect(any(in_tail), false) ? select(in_tail, tail_score(score, t), z) : z;
    });
  }
}

// Scores, as places along the table's first cells.
EXACTMC_INLINE Vec position_of(Vec z) {
  return clamp((z + score_limit) * (table_cells / (2 * score_limit)), Vec{},
               splat(table_cells - 1e-13));
}

// Down the splits of one cell. Returns false if it ends untabled.
bool descend(const QuantileTable& table, double& x) {
  double position = position_of(splat(x))[0];
  for (Index first = 0;;) {  // Parts come after their cell, so this ends.
    const auto part = Index(position);
    const double *row = table.data + (first + part) * cell_terms, inside = position - double(part);
    if (row[0] == row[0]) {
      double value = 0;
      for (Index k = cell_terms - 1; k >= 0; --k) value = value * (inside - 0.5) + row[k];
      x = within(value, table.low, table.high);
      return true;
    }
    if (!(row[1] > double(first + part) && row[1] <= double(table.rows - cell_split))) break;
    first = Index(row[1]), position = inside * cell_split;
  }
  x = within(x, -farthest, farthest);
  return false;
}

// In stages, which are short enough to overlap in loops of their own.
Index smooth(const QuantileTable& table, double* x, Index count, Index* untabled) {
  double inside[norta_run];
  std::int32_t cells[norta_run];
  for (Index i = 0; i < count; i += lanes) {
    const Vec position = position_of(load(x + i));
    const Whole whole = __builtin_convertvector(position, Whole);
    __builtin_memcpy(cells + i, &whole, sizeof whole);
    store(inside + i, (position - __builtin_convertvector(whole, Vec)) - 0.5);
  }

  const Vec low = splat(table.low), high = splat(table.high);
  Index split = 0;  // scores whose cells are split, and which wait in `untabled`
  for (Index i = 0; i < count; i += lanes) {
    // Each polynomial is first folded to one vector, by Horner's rule in u^lanes.
    const Vec u = load(inside + i);
    Vec power = u, terms[lanes];
    for (int exponent = 1; exponent < lanes; exponent *= 2) power *= power;
    for (int a = 0; a < lanes; ++a) {
      const double* row = table.data + cells[i + a] * cell_terms;
      terms[a] = load(row + cell_terms - lanes);
      for (Index k = cell_terms - 2 * lanes; k >= 0; k -= lanes)
        terms[a] = mul_add(terms[a], splat(power[a]), load(row + k));
    }
    transpose(terms);
    Vec value = terms[lanes - 1];
    for (int a = lanes - 2; a >= 0; --a) value = mul_add(value, u, terms[a]);
    if (__builtin_expect(any(value != value), false)) {
      for (Index a = 0; a < min(lanes, count - i); ++a)
        if (value[a] != value[a]) untabled[split++] = i + a;
      store(x + i, select(value != value, load(x + i), clamp(value, low, high)));
    } else {
      store(x + i, clamp(value, low, high));
    }
  }

  Index left = 0;
  for (Index k = 0; k < split; ++k)
    if (!descend(table, x[untabled[k]])) untabled[left++] = untabled[k];
  return left;
}

// `untabled` first holds each score's place in the guide, and then its row, so that the loads of
// many scores are under way at once.
Index steps(const QuantileTable& table, double* x, Index count, Index* untabled) {
  const double *pairs = table.data, *guide = pairs + 2 * table.rows;
  const double scale = double(table.guides) / (table.high - table.low);
  const Index last = table.rows - 1;
  for (Index i = 0; i < count; ++i) {
    const double z = x[i] = within(x[i], -farthest, farthest);
    untabled[i] = Index(within((z - table.low) * scale, 0, double(table.guides - 1)));
    prefetch(guide, untabled[i]);
  }
  for (Index i = 0; i < count; ++i) {
    untabled[i] = Index(within(guide[untabled[i]], 0, double(last)));
    prefetch(pairs, 2 * untabled[i] + 1);
  }
  Index left = 0;
  for (Index i = 0; i < count; ++i) {
    const double z = x[i];
    Index row = untabled[i];
    row += (pairs[2 * row] < z) & (row < last);  // Most need at most this one step.
    while (pairs[2 * row] < z && row < last) ++row;
    if (const double value = pairs[2 * row + 1]; value == value)
      x[i] = value;
    else
      untabled[left++] = i;
  }
  return left;
}

}  // namespace

template <>
const QuantileLoops& loops() {
  static constexpr QuantileLoops table{normal_scores, smooth, steps};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

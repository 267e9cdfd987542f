// Products of Givens rotations, equations (8) to (12) of Anderson, Olkin and Underhill (1987).
//
// Factor k of Q = F_0 F_1 ... D rotates the pivot row k against rows j = n - 1, ..., k + 1 in turn.
// With its normals z_k, ..., z_(n-1) and r_j the norm of those up to z_j, the cosine is
// r_(j-1) / r_j, the sine is z_j / r_j, and D holds the sign of z_k. Factors are applied from the
// last one backwards, so that factor k touches only the rows and columns from k on.
//
// A rotation costs four multiplications an entry. As in Gentleman's (1973) fast rotations, scaling
// the rows brings that down to two. Keep P = pivot row / r_j, and y = e x for row j, where e is the
// product of row j's cosines in the factors still to come. The rotation is then
//     (P, y) <- (P - a y, y + b P),   a = z_j / (e r_(j-1)^2),   b = e z_j,
// and e is 1 once the last factor has been applied. Row k itself is made by a = 0 and b = e r_k.
#include "runtime/stream.hpp"

#include "simd/matrices/orthogonal.hpp"
#include "simd/variates.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

struct Multipliers {
  Vec a, b, scale;
};

// For one rotation, from the sums of squares before and after its normal z. `scale` is e times its
// cosine. The root and the quotient do not wait for each other.
EXACTMC_INLINE Multipliers multipliers_of(Vec z, Vec before, Vec after, Vec e) {
  const Vec both = before * after, inverse = 1 / (both * e);
  return {z * after * inverse, z * e, (before * e * e) * inverse * sqrt(both)};
}

// One matrix a lane.

// Each normal z becomes its multiplier b. start[k] is column k's first scaled pivot.
EXACTMC_INLINE void multipliers_by_lane(Vec* z, Index n, Index columns, bool special, Vec* a,
                                        Vec* start) {
  Vec scale[givens_lane_limit], product = splat(1);
  for (Index j = 0; j < n; ++j) scale[j] = splat(1);
  for (Index k = 0; k < columns; ++k, ++z, ++a) {
    const Vec column_sign = special && k == n - 1 ? product : sign(*z), first = abs(*z);
    Vec squares = first * first;
    product *= column_sign, *z = first * scale[k];
    for (Index j = k + 1; j < n; ++j) {
      const Vec before = squares, normal = *++z;
      const auto found =
          multipliers_of(normal, before, squares = mul_add(normal, normal, before), scale[j]);
      *++a = found.a, *z = found.b, scale[j] = found.scale;
    }
    start[k] = column_sign / (k == n - 1 ? first : sqrt(squares));
  }
}

// Applies the factors k + Fused - 1, ..., k to the columns from `left` on, with one store a row.
// Before the First factors, every row is zero.
template <int Width, int Fused, bool First>
EXACTMC_INLINE void rotate_by_lane(const Vec* a, const Vec* b, const Vec* start, Index n, Index k,
                                   Index left, Vec (*y)[Width]) {
  Vec p[Fused][Width];
  Index at[Fused];
  for (int f = 0; f < Fused; ++f) {
    at[f] = normals_before(k + f, n) - k - f;
    for (int l = 0; l < Width; ++l) p[f][l] = left + l == k + f ? start[k + f] : Vec{};
  }
  const auto rotate_row = [&](Index j, int factors,
                              Vec(&row)[Width]) __attribute__((always_inline)) {
    EXACTMC_UNROLL
    for (int f = factors - 1; f >= 0; --f) {
      const Vec aj = a[at[f] + j], bj = b[at[f] + j];
      for (int l = 0; l < Width; ++l) {
        const Vec old = row[l];
        row[l] = mul_add(bj, p[f][l], old), p[f][l] = neg_mul_add(aj, old, p[f][l]);
      }
    }
    for (int l = 0; l < Width; ++l) y[j][l] = row[l];
  };
  Vec row[Width];
  for (Index j = n - 1; j >= k + Fused; --j) {
    for (int l = 0; l < Width; ++l) row[l] = First ? Vec{} : y[j][l];
    rotate_row(j, Fused, row);
  }
  EXACTMC_UNROLL
  for (int f = Fused - 1; f >= 0; --f) {  // Each pivot row is made, and meets the earlier factors.
    for (int l = 0; l < Width; ++l) row[l] = b[at[f] + k + f] * p[f][l];
    rotate_row(k + f, f, row);
  }
}

// Takes the columns left, ..., left + Width - 1 through their factors, into out[count][n][columns].
template <int Width>
EXACTMC_INLINE void sweep_by_lane(const Vec* a, const Vec* b, const Vec* start, Index n,
                                  Index columns, Index left, Index count, double* out) {
  Vec y[givens_lane_limit][Width];
  Index k = left + Width;
  if (k % 2)
    rotate_by_lane<Width, 1, true>(a, b, start, n, k -= 1, left, y);
  else
    rotate_by_lane<Width, 2, true>(a, b, start, n, k -= 2, left, y);
  while (k > 0) rotate_by_lane<Width, 2, false>(a, b, start, n, k -= 2, left, y);
  if (Width == columns) return store_lanes(y[0], n * Width, count, out, n * Width);
  for (Index j = 0; j < n; ++j)
    store_lanes(y[j], Width, count, out + j * columns + left, n * columns);
}

// `Fixed` is the size of a square matrix, or 0 if it is not known at compile time.
template <int Width, Index Fixed = 0>
void small_of_size(Key key, Index first, Index count, Index n, Index columns, bool special,
                   double* scratch, double* out) {
  if (Fixed) n = columns = Fixed;
  const Index pairs = (normals_before(columns, n) + 1) / 2, size = n * columns;
  const Index step = max(1, philox_run / pairs) * lanes;  // matrices that are drawn at once
  const Philox philox(key);
  static_assert(2 * philox_run <= givens_least_normals);
  Vec *a = reinterpret_cast<Vec*>(scratch), *z = a + 2 * pairs, start[givens_lane_limit];
  for (Index done = 0; done < count; done += step) {
    const Index groups = (min(step, count - done) + lanes - 1) / lanes;
    normals_by_lane(philox, address(Purpose::givens, first + done), groups, pairs, z,
                    {out + done * size, groups * lanes * size, groups * pairs});
    for (Index group = 0, item = done; group < groups; ++group, item += lanes) {
      Vec* b = z + 2 * pairs * group;
      multipliers_by_lane(b, n, columns, special, a, start);
      // The first columns have the fewest factors, so they are the ones to do twice.
      for (Index right = columns; right > 0; right -= Width)
        sweep_by_lane<Width>(a, b, start, n, columns, max(right - Width, 0), count - item,
                             out + item * size);
    }
  }
}

void small(Key key, Index first, Index count, Index n, Index columns, bool special, double* scratch,
           double* out) {
  const auto kernel = columns == 1   ? small_of_size<1>
                      : columns == 2 ? (n == 2 ? small_of_size<2, 2> : small_of_size<2>)
                      : columns == 3 ? (n == 3 ? small_of_size<3, 3> : small_of_size<3>)
                                     : (n == 4 ? small_of_size<4, 4> : small_of_size<4>);
  kernel(key, first, count, n, columns, special, scratch, out);
}

// Larger matrices: lanes across a panel of columns.

constexpr int panel_vectors = 3, fused = many_registers ? 6 : 3;
constexpr Index panel = panel_vectors * lanes;

double multipliers_in_order(const double* z, Index from, Index to, double above, double* scale,
                            double* a, double* b) {
  double sums[givens_lane_limit + 2 * lanes];  // sums[j] is before row j
  const Index first = from - from % lanes;
  for (Index j = first; j < to + lanes + 1; ++j) {
    sums[j] = above;
    if (j >= from && j < to) above = mul_add(splat(z[j]), splat(z[j]), splat(above))[0];
  }
  for (Index j = first; j < to; j += lanes) {
    const Vec zj = lanes_between(from - j, to - j, load(z + j));
    const auto found = multipliers_of(zj, load(sums + j), load(sums + j + 1), load(scale + j));
    store(a + j, found.a), store(b + j, found.b), store(scale + j, found.scale);
  }
  return above;
}

double multipliers(const double* z, Index from, Index to, double above, bool in_order,
                   double* scale, double* a, double* b) {
  if (in_order) return multipliers_in_order(z, from, to, above, scale, a, b);
  // The block's own sum is kept apart from `above`, or rounding would build up down a tall frame.
  Vec block_sum{};
  // Vectors keep their places from one factor to the next, so that each load of the scales can be
  // served by the last store.
  for (Index j = from - from % lanes; j < to; j += lanes) {
    const Vec zj = lanes_between(from - j, to - j, load(z + j));
    const Vec through = running_sum(zj * zj), e = load(scale + j);
    const Vec after = (block_sum + through) + above,
              before = (block_sum + shift_in(Vec{}, through)) + above;
    block_sum += last_lane(through);
    const auto found = multipliers_of(zj, before, after, e);
    store(a + j, found.a), store(b + j, found.b), store(scale + j, found.scale);
  }
  return block_sum[0] + above;
}

void sweep(const double* multipliers, Index factors, Index top, Index count, double* pivots,
           double* rows, Index width, double* out, Index stride) {
  __builtin_memset(rows, 0, sizeof(double) * Word(count * panel));
  for (Index k = factors - fused; k >= 0; k -= fused) {
    const double* group = multipliers + k * 2 * givens_stride;
    Vec p[fused][panel_vectors];
    for (int f = 0; f < fused; ++f)
      for (int v = 0; v < panel_vectors; ++v) p[f][v] = load(pivots + (k + f) * panel + v * lanes);

    for (Index j = count - 1; j >= max(k - top, 0); --j) {
      Vec y[panel_vectors];
      for (int v = 0; v < panel_vectors; ++v) y[v] = load(rows + j * panel + v * lanes);
      EXACTMC_UNROLL
      for (int f = fused - 1; f >= 0; --f) {
        const Vec a = splat(group[2 * f * givens_stride + j]);
        const Vec b = splat(group[(2 * f + 1) * givens_stride + j]);
        for (int v = 0; v < panel_vectors; ++v) {
          const Vec old = y[v];
          y[v] = mul_add(b, p[f][v], old);
          p[f][v] = neg_mul_add(a, old, p[f][v]);
        }
      }
      for (int v = 0; v < panel_vectors; ++v) store(rows + j * panel + v * lanes, y[v]);
    }

    for (int f = 0; f < fused; ++f)
      for (int v = 0; v < panel_vectors; ++v) store(pivots + (k + f) * panel + v * lanes, p[f][v]);
  }

  const Index whole = width - width % lanes;
  for (Index j = 0; j < count; ++j, rows += panel, out += stride) {
    for (Index l = 0; l < panel; l += lanes)
      if (l < whole) store(out + l, load(rows + l));
    if (whole < width) store_first(width - whole, out + whole, load(rows + whole));
  }
}

void rotate(double c, double s, Index count, double* x, double* y) {
  Index i = 0;
  for (; i + lanes <= count; i += lanes) {
    const Vec xi = load(x + i), yi = load(y + i);
    store(x + i, c * xi - s * yi), store(y + i, s * xi + c * yi);
  }
  for (; i < count; ++i) {
    const double xi = x[i], yi = y[i];
    x[i] = c * xi - s * yi, y[i] = s * xi + c * yi;
  }
}

}  // namespace

template <>
const OrthogonalLoops& loops() {
  static constexpr OrthogonalLoops table{panel, fused, small, multipliers, sweep, rotate};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

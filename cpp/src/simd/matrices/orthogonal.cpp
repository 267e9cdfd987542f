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
#include "simd/matrices/orthogonal.hpp"

#include "runtime/stream.hpp"
#include "simd/variates.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

struct Multipliers {
  Vec a, b;
  Vec next_scale;  // e times the rotation's cosine
};

// The multipliers of one rotation, from the sums of squares before and after its normal z. They are
// arranged so that the square root and the quotient do not wait for each other.
EXACTMC_INLINE Multipliers multipliers_of(Vec z, Vec squares_before, Vec squares_after, Vec e) {
  const Vec product = squares_before * squares_after;
  const Vec inverse = 1 / (product * e);
  const Vec a = z * squares_after * inverse;
  const Vec b = z * e;
  const Vec next_scale = (squares_before * e * e) * inverse * sqrt(product);
  return {a, b, next_scale};
}

// One matrix a lane.

// Each normal in z becomes its multiplier b, and its multiplier a goes to the same index of `a`.
// first_pivots[k] is column k's first scaled pivot: its sign over its normals' norm.
EXACTMC_INLINE void multipliers_by_lane(Vec* z, Index n, Index columns, bool special, Vec* a,
                                        Vec* first_pivots) {
  Vec scale[givens_lane_limit];
  Vec determinant = splat(1);  // of the signs so far
  for (Index j = 0; j < n; ++j) scale[j] = splat(1);
  for (Index k = 0; k < columns; ++k) {
    // In SO(n), the last sign makes the determinant 1.
    const Vec column_sign = (special && k == n - 1) ? determinant : sign(*z);
    const Vec r_k = abs(*z);
    Vec squares = r_k * r_k;
    determinant *= column_sign;
    *z = r_k * scale[k];
    for (Index j = k + 1; j < n; ++j) {
      ++z;
      ++a;
      const Vec normal = *z;
      const Vec squares_before = squares;
      squares = mul_add(normal, normal, squares_before);
      const Multipliers rotation = multipliers_of(normal, squares_before, squares, scale[j]);
      *a = rotation.a;
      *z = rotation.b;
      scale[j] = rotation.next_scale;
    }
    const Vec norm = k == n - 1 ? r_k : sqrt(squares);
    first_pivots[k] = column_sign / norm;
    ++z;
    ++a;
  }
}

// Applies the factors k + Fused - 1, ..., k to the Width columns from k on, or to later ones, with
// one store a row.
//
// `Starting` columns have these factors as their own, and so as their first. Nothing is read from y
// then, and column c is zero until factor k + c reaches it.
template <int Width, int Fused, bool Starting>
EXACTMC_INLINE void rotate_by_lane(const Vec* a, const Vec* b, const Vec* first_pivots, Index n,
                                   Index k, Vec (*y)[Width]) {
  Vec pivots[Fused][Width];
  Index offsets[Fused];  // Factor k + f has its multipliers for row j at offsets[f] + j.
  for (int f = 0; f < Fused; ++f) {
    offsets[f] = normals_before(k + f, n) - k - f;
    for (int c = 0; c < Width; ++c) pivots[f][c] = Starting && c == f ? first_pivots[k + f] : Vec{};
  }
  // Takes row j through the factors k + factors - 1, ..., k, and stores it.
  const auto rotate_row = [&](Index j, int factors, Vec(&row)[Width])
                              __attribute__((always_inline)) {
                                EXACTMC_UNROLL
                                for (int f = factors - 1; f >= 0; --f) {
                                  const Vec a_j = a[offsets[f] + j];
                                  const Vec b_j = b[offsets[f] + j];
                                  if (Starting) row[f] = b_j * pivots[f][f];
                                  EXACTMC_UNROLL
                                  for (int c = Starting ? f + 1 : 0; c < Width; ++c) {
                                    const Vec entry = row[c];
                                    row[c] = mul_add(b_j, pivots[f][c], entry);
                                    pivots[f][c] = neg_mul_add(a_j, entry, pivots[f][c]);
                                  }
                                }
                                for (int c = 0; c < Width; ++c) y[j][c] = row[c];
                              };
  Vec row[Width];
  for (Index j = n - 1; j >= k + Fused; --j) {
    for (int c = 0; c < Width; ++c) row[c] = Starting ? Vec{} : y[j][c];
    rotate_row(j, Fused, row);
  }
  EXACTMC_UNROLL
  for (int f = Fused - 1; f >= 0; --f) {  // Each pivot row is made, and meets the earlier factors.
    for (int c = 0; c < Width; ++c) row[c] = b[offsets[f] + k + f] * pivots[f][c];
    rotate_row(k + f, f, row);
  }
}

// Takes the columns left, ..., left + Width - 1 through their factors, into out[count][n][columns].
// Later factors do not touch these columns. Their own go together, and the earlier ones two at a
// time.
template <int Width>
EXACTMC_INLINE void sweep_by_lane(const Vec* a, const Vec* b, const Vec* first_pivots, Index n,
                                  Index columns, Index left, Index count, double* out) {
  Vec y[givens_lane_limit][Width];
  rotate_by_lane<Width, Width, true>(a, b, first_pivots, n, left, y);
  for (Index k = left - 2; k >= 0; k -= 2)
    rotate_by_lane<Width, 2, false>(a, b, first_pivots, n, k, y);
  if (left % 2 != 0) rotate_by_lane<Width, 1, false>(a, b, first_pivots, n, 0, y);
  if (Width == columns) return store_lanes(y[0], n * Width, count, out, n * Width);
  for (Index j = 0; j < n; ++j)
    store_lanes(y[j], Width, count, out + j * columns + left, n * columns);
}

// Works on Width columns at a time. `FixedOrder` is the order of a square matrix, or 0 if the shape
// is not known at compile time.
template <int Width, Index FixedOrder = 0>
void draw_by_lane_of_width(Key key, Index first, Index count, Index n, Index columns, bool special,
                           double* scratch, double* out) {
  if (FixedOrder != 0) {
    columns = FixedOrder;
    n = FixedOrder;
  }
  const Index pairs = (normals_before(columns, n) + 1) / 2;  // of normals, for one matrix
  const Index entries = n * columns;
  const Index items_at_once = max(1, philox_run / pairs) * lanes;
  const Philox philox(key);
  static_assert(2 * philox_run <= givens_normals_at_once);
  Vec* a = reinterpret_cast<Vec*>(scratch);
  Vec* z = a + 2 * pairs;
  Vec first_pivots[givens_lane_limit];
  for (Index done = 0; done < count; done += items_at_once) {
    const Index vectors = (min(items_at_once, count - done) + lanes - 1) / lanes;  // of items
    const auto origin_of = [&](Index vector) {
      const Counter origin = address(Purpose::givens, first + done + vector * lanes);
      // The item is the lowest field of `high`.
      return PhiloxBlock{splat_bits(origin.low), origin.high + lane_index()};
    };
    normals_by_lane(philox, origin_of, vectors, pairs, z,
                    Warmer(out + done * entries, vectors * lanes * entries, vectors * pairs));
    Index item = done;
    for (Index vector = 0; vector < vectors; ++vector) {
      Vec* b = z + 2 * pairs * vector;
      multipliers_by_lane(b, n, columns, special, a, first_pivots);
      // If Width does not divide the columns, two sweeps overlap. The first columns have the fewest
      // factors, so they are the ones to do twice.
      for (Index right = columns; right > 0; right -= Width)
        sweep_by_lane<Width>(a, b, first_pivots, n, columns, max(right - Width, 0), count - item,
                             out + item * entries);
      item += lanes;
    }
  }
}

auto draw_by_lane_for(Index n, Index columns) {
  if (columns == 1) return draw_by_lane_of_width<1>;
  if (columns == 2) return n == 2 ? draw_by_lane_of_width<2, 2> : draw_by_lane_of_width<2>;
  if (columns == 3) return n == 3 ? draw_by_lane_of_width<3, 3> : draw_by_lane_of_width<3>;
  return n == 4 ? draw_by_lane_of_width<4, 4> : draw_by_lane_of_width<4>;
}

void draw_by_lane(Key key, Index first, Index count, Index n, Index columns, bool special,
                  double* scratch, double* out) {
  const auto draw = draw_by_lane_for(n, columns);
  draw(key, first, count, n, columns, special, scratch, out);
}

// Larger matrices: lanes across a panel of columns.

constexpr int panel_vectors = 3;
constexpr Index panel_columns = panel_vectors * lanes;
constexpr int fused_factors = many_registers ? 6 : 3;

double find_multipliers_in_order(const double* z, Index from, Index to, double squares_above,
                                 double* scale, double* a, double* b) {
  double squares_before[givens_lane_limit + 2 * lanes];  // each row
  const Index first = from - from % lanes;
  double squares = squares_above;
  for (Index j = first; j < to + lanes + 1; ++j) {
    squares_before[j] = squares;
    if (j >= from && j < to) squares = mul_add(splat(z[j]), splat(z[j]), splat(squares))[0];
  }
  for (Index j = first; j < to; j += lanes) {
    const Vec z_j = lanes_between(from - j, to - j, load(z + j));
    const Multipliers rotations = multipliers_of(z_j, load(squares_before + j),
                                                 load(squares_before + j + 1), load(scale + j));
    store(a + j, rotations.a);
    store(b + j, rotations.b);
    store(scale + j, rotations.next_scale);
  }
  return squares;
}

double find_multipliers(const double* z, Index from, Index to, double squares_above, bool in_order,
                        double* scale, double* a, double* b) {
  if (in_order) return find_multipliers_in_order(z, from, to, squares_above, scale, a, b);
  // The block's own sum is kept apart from squares_above, or rounding would build up down a tall
  // frame.
  Vec block_squares{};
  // Vectors keep their places from one factor to the next, so that each load of the scales can be
  // served by the last store.
  for (Index j = from - from % lanes; j < to; j += lanes) {
    const Vec z_j = lanes_between(from - j, to - j, load(z + j));
    const Vec running_squares = running_sum(z_j * z_j);
    const Vec e = load(scale + j);
    const Vec squares_after = (block_squares + running_squares) + squares_above;
    const Vec squares_before = (block_squares + shift_in(Vec{}, running_squares)) + squares_above;
    block_squares += last_lane(running_squares);
    const Multipliers rotations = multipliers_of(z_j, squares_before, squares_after, e);
    store(a + j, rotations.a);
    store(b + j, rotations.b);
    store(scale + j, rotations.next_scale);
  }
  return block_squares[0] + squares_above;
}

// Copies `width` columns of rows[count][panel_columns] to out[count][stride].
EXACTMC_INLINE void copy_out(const double* rows, Index count, Index width, double* out,
                             Index stride) {
  const Index whole_width = width - width % lanes;
  for (Index j = 0; j < count; ++j) {
    for (Index c = 0; c < panel_columns; c += lanes)
      if (c < whole_width) store(out + c, load(rows + c));
    if (whole_width < width)
      store_first(width - whole_width, out + whole_width, load(rows + whole_width));
    rows += panel_columns;
    out += stride;
  }
}

void sweep(const double* multipliers, Index factors, Index top, Index count, double* pivots,
           double* rows, Index width, double* out, Index stride) {
  __builtin_memset(rows, 0, sizeof(double) * Word(count * panel_columns));
  for (Index k = factors - fused_factors; k >= 0; k -= fused_factors) {
    const double* fused_multipliers = multipliers + k * 2 * givens_stride;
    Vec p[fused_factors][panel_vectors];
    for (int f = 0; f < fused_factors; ++f)
      for (int v = 0; v < panel_vectors; ++v)
        p[f][v] = load(pivots + (k + f) * panel_columns + v * lanes);

    for (Index j = count - 1; j >= max(k - top, 0); --j) {
      Vec y[panel_vectors];
      for (int v = 0; v < panel_vectors; ++v) y[v] = load(rows + j * panel_columns + v * lanes);
      EXACTMC_UNROLL
      for (int f = fused_factors - 1; f >= 0; --f) {
        const Vec a = splat(fused_multipliers[2 * f * givens_stride + j]);
        const Vec b = splat(fused_multipliers[(2 * f + 1) * givens_stride + j]);
        for (int v = 0; v < panel_vectors; ++v) {
          const Vec entries = y[v];
          y[v] = mul_add(b, p[f][v], entries);
          p[f][v] = neg_mul_add(a, entries, p[f][v]);
        }
      }
      for (int v = 0; v < panel_vectors; ++v) store(rows + j * panel_columns + v * lanes, y[v]);
    }

    for (int f = 0; f < fused_factors; ++f)
      for (int v = 0; v < panel_vectors; ++v)
        store(pivots + (k + f) * panel_columns + v * lanes, p[f][v]);
  }
  copy_out(rows, count, width, out, stride);
}

void rotate(double c, double s, Index count, double* x, double* y) {
  Index i = 0;
  for (; i + lanes <= count; i += lanes) {
    const Vec x_i = load(x + i);
    const Vec y_i = load(y + i);
    store(x + i, c * x_i - s * y_i);
    store(y + i, s * x_i + c * y_i);
  }
  for (; i < count; ++i) {
    const double x_i = x[i];
    const double y_i = y[i];
    x[i] = c * x_i - s * y_i;
    y[i] = s * x_i + c * y_i;
  }
}

}  // namespace

template <>
const OrthogonalLoops& loops() {
  static constexpr OrthogonalLoops table{panel_columns,    fused_factors, draw_by_lane,
                                         find_multipliers, sweep,         rotate};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

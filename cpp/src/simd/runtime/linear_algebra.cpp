// The loops that factorisations of small dense matrices come down to.

#include "simd/runtime/linear_algebra.hpp"
#include "simd/vec.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

double dot(const double* x, const double* y, Index count) {
  constexpr int chains = 4;
  Vec partial[chains] = {};
  Index i = 0;
  for (; i + chains * lanes <= count; i += chains * lanes)
    for (int c = 0; c < chains; ++c)
      partial[c] = mul_add(load(x + i + c * lanes), load(y + i + c * lanes), partial[c]);
  for (; i + lanes <= count; i += lanes) partial[0] = mul_add(load(x + i), load(y + i), partial[0]);
  if (i < count)
    partial[1] = mul_add(load_first(count - i, x + i), load_first(count - i, y + i), partial[1]);
  return sum((partial[0] + partial[1]) + (partial[2] + partial[3]));
}

void dots(const double* rows, Index stride, Index depth, const double* y, Index count, double scale,
          double* out) {
  constexpr int together = 8;
  if (depth < together || count < lanes) {
    for (Index i = 0; i < depth; ++i) out[i] = scale * dot(rows + i * stride, y, count);
    return;
  }
  // The last vector, and the last group of rows, overlap the ones before.
  const Index last = count - lanes;
  const Vec end = load(y + last) - first_lanes((lanes - count % lanes) % lanes, load(y + last));
  for (Index next = 0; next < depth; next += together) {
    const Index top = min(next, depth - together);
    const double* x = rows + top * stride;
    Vec total[together];
    for (int a = 0; a < together; ++a) total[a] = load(x + a * stride + last) * end;
    for (Index i = 0; i < last; i += lanes)
      for (int a = 0; a < together; ++a)
        total[a] = mul_add(load(x + a * stride + i), load(y + i), total[a]);
    for (int a = 0; a < together; a += lanes) {
      transpose(total + a);
      for (int b = 1; b < lanes; ++b) total[a] += total[a + b];
      store(out + top + a, scale * total[a]);
    }
  }
}

// The unknowns top, ..., top + count - 1, for count <= lanes.
EXACTMC_INLINE void substitute_block(const double* r, Index stride, Index top, Index count,
                                     double* x) {
  const auto row = [&](Index i) __attribute__((always_inline)) {
    return load_first(count, r + i * stride + top);
  };
  // Everything is divided by the diagonal first, so that no unknown waits for a division.
  Vec diagonal = splat(1), solved_part[side] = {};
  EXACTMC_UNROLL
  for (int a = 0; a < lanes; ++a)
    if (a < count) diagonal = select(lane_index() == Word(a), row(top + a), diagonal);
  const Vec scale = 1 / diagonal;
  for (Index i = 0; i < top; i += side)
    for (int a = 0; a < side; ++a)
      solved_part[a] = mul_add(splat(x[i + a]), row(i + a), solved_part[a]);
  Vec left = load_first(count, x + top);
  for (int a = 0; a < side; ++a) left -= solved_part[a];
  left *= scale;
  EXACTMC_UNROLL
  for (int a = 0; a < lanes - 1; ++a)
    if (a + 1 < count)
      left = neg_mul_add(splat(left[a]), lanes_between(a + 1, lanes, row(top + a) * scale), left);
  store_first(count, x + top, left);
}

void substitute(const double* r, Index stride, Index k, double* x) {
  Index top = 0;
  for (; top + lanes <= k; top += lanes) substitute_block(r, stride, top, lanes, x);
  if (top < k) substitute_block(r, stride, top, k - top, x);
}

// Does the entries from `at` on in blocks of N vectors, and returns where it stopped.
template <int N>
EXACTMC_INLINE Index eliminate_blocks(const double* weights, Index step, const double* rows,
                                      Index stride, Index depth, double scale, Index at,
                                      Index count, double* y) {
  for (; at + N * lanes <= count; at += N * lanes) {
    Vec v[N];
    for (int c = 0; c < N; ++c) v[c] = load(y + at + c * lanes);
    for (Index i = 0; i < depth; ++i)
      for (int c = 0; c < N; ++c)
        v[c] =
            neg_mul_add(splat(weights[i * step]), load(rows + i * stride + at + c * lanes), v[c]);
    for (int c = 0; c < N; ++c) store(y + at + c * lanes, v[c] * scale);
  }
  return at;
}

void eliminate(const double* weights, Index step, const double* rows, Index stride, Index depth,
               double scale, Index count, double* y) {
  Index at = eliminate_blocks<8>(weights, step, rows, stride, depth, scale, 0, count, y);
  at = eliminate_blocks<4>(weights, step, rows, stride, depth, scale, at, count, y);
  at = eliminate_blocks<2>(weights, step, rows, stride, depth, scale, at, count, y);
  at = eliminate_blocks<1>(weights, step, rows, stride, depth, scale, at, count, y);
  if (at == count) return;
  Vec v = load_first(count - at, y + at);
  for (Index i = 0; i < depth; ++i)
    v = neg_mul_add(splat(weights[i * step]), load_first(count - at, rows + i * stride + at), v);
  store_first(count - at, y + at, v * scale);
}

// A block of N vectors, whose last has `last` entries.
template <int N>
EXACTMC_INLINE void eliminate_together_block(const double* weights, Index step, Index apart,
                                             const double* rows, Index stride, Index depth,
                                             Index last, double* y) {
  const auto filled = [&](int c) { return c + 1 < N ? lanes : last; };
  Vec v[rows_together][N];
  for (int a = 0; a < rows_together; ++a)
    for (int c = 0; c < N; ++c) v[a][c] = load_first(filled(c), y + a * stride + c * lanes);
  for (Index i = 0; i < depth; ++i) {
    Vec row[N];
    for (int c = 0; c < N; ++c) row[c] = load_first(filled(c), rows + i * stride + c * lanes);
    for (int a = 0; a < rows_together; ++a)
      for (int c = 0; c < N; ++c)
        v[a][c] = neg_mul_add(splat(weights[i * step + a * apart]), row[c], v[a][c]);
  }
  EXACTMC_UNROLL
  for (int a = 0; a < rows_together; ++a)
    for (int c = 0; c < N; ++c) store_first(filled(c), y + a * stride + c * lanes, v[a][c]);
}

void eliminate_together(const double* weights, Index step, Index apart, const double* rows,
                        Index stride, Index depth, Index count, double* y) {
  Index at = 0;
  for (; at + 3 * lanes <= count; at += 3 * lanes)
    eliminate_together_block<3>(weights, step, apart, rows + at, stride, depth, lanes, y + at);
  if (at == count) return;
  const Index whole = (count - at - 1) / lanes;
  const auto block = whole == 0   ? eliminate_together_block<1>
                     : whole == 1 ? eliminate_together_block<2>
                                  : eliminate_together_block<3>;
  block(weights, step, apart, rows + at, stride, depth, count - at - whole * lanes, y + at);
}

}  // namespace

template <>
const LinearAlgebraLoops& loops() {
  static constexpr LinearAlgebraLoops table{dot, dots, substitute, eliminate, eliminate_together};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

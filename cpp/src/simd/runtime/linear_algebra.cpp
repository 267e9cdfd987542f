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
  constexpr int group_rows = 8;
  if (depth < group_rows || count < lanes) {
    for (Index i = 0; i < depth; ++i) out[i] = scale * dot(rows + i * stride, y, count);
    return;
  }
  // The last vector overlaps the one before, so the lanes that they share are zeroed in it.
  const Index last = count - lanes;
  const Index shared_lanes = (lanes - count % lanes) % lanes;
  const Vec last_of_y = load(y + last) - first_lanes(shared_lanes, load(y + last));
  for (Index next = 0; next < depth; next += group_rows) {
    const Index top = min(next, depth - group_rows);  // the last group overlaps the one before
    const double* x = rows + top * stride;
    Vec total[group_rows];
    for (int a = 0; a < group_rows; ++a) total[a] = load(x + a * stride + last) * last_of_y;
    for (Index i = 0; i < last; i += lanes)
      for (int a = 0; a < group_rows; ++a)
        total[a] = mul_add(load(x + a * stride + i), load(y + i), total[a]);
    // After a transposition, adding vectors sums the lanes of several rows at once.
    for (int a = 0; a < group_rows; a += lanes) {
      transpose(total + a);
      for (int b = 1; b < lanes; ++b) total[a] += total[a + b];
      store(out + top + a, scale * total[a]);
    }
  }
}

// Solves for the unknowns top, ..., top + count - 1, for count <= lanes. Earlier ones are known.
EXACTMC_INLINE void substitute_block(const double* r, Index stride, Index top, Index count,
                                     double* x) {
  const auto row = [&](Index i) __attribute__((always_inline)) {
    return load_first(count, r + i * stride + top);
  };
  constexpr int chains = transpose_width;
  Vec diagonal = splat(1);
  Vec known_terms[chains] = {};

  // Everything is divided by the diagonal first, so that no unknown waits for a division.
  EXACTMC_UNROLL
  for (int a = 0; a < lanes; ++a)
    if (a < count) diagonal = select(lane_index() == Word(a), row(top + a), diagonal);
  const Vec scale = 1 / diagonal;

  for (Index i = 0; i < top; i += chains)
    for (int c = 0; c < chains; ++c)
      known_terms[c] = mul_add(splat(x[i + c]), row(i + c), known_terms[c]);
  Vec solution = load_first(count, x + top);
  for (int c = 0; c < chains; ++c) solution -= known_terms[c];
  solution *= scale;

  // By step a, lane a is final, and its terms are taken from the later lanes.
  EXACTMC_UNROLL
  for (int a = 0; a < lanes - 1; ++a)
    if (a + 1 < count) {
      const Vec coefficients = lanes_between(a + 1, lanes, row(top + a) * scale);
      solution = neg_mul_add(splat(solution[a]), coefficients, solution);
    }
  store_first(count, x + top, solution);
}

void substitute(const double* r, Index stride, Index k, double* x) {
  Index top = 0;
  for (; top + lanes <= k; top += lanes) substitute_block(r, stride, top, lanes, x);
  if (top < k) substitute_block(r, stride, top, k - top, x);
}

// Eliminates from the entries after the first `done`, in as many blocks of N vectors as fit.
// Returns how many entries are then done.
template <int N>
EXACTMC_INLINE Index eliminate_blocks(const double* weights, Index weight_step, const double* rows,
                                      Index stride, Index depth, double scale, Index done,
                                      Index count, double* y) {
  for (; done + N * lanes <= count; done += N * lanes) {
    Vec block[N];
    for (int v = 0; v < N; ++v) block[v] = load(y + done + v * lanes);
    for (Index i = 0; i < depth; ++i)
      for (int v = 0; v < N; ++v)
        block[v] = neg_mul_add(splat(weights[i * weight_step]),
                               load(rows + i * stride + done + v * lanes), block[v]);
    for (int v = 0; v < N; ++v) store(y + done + v * lanes, block[v] * scale);
  }
  return done;
}

void eliminate(const double* weights, Index weight_step, const double* rows, Index stride,
               Index depth, double scale, Index count, double* y) {
  Index done = eliminate_blocks<8>(weights, weight_step, rows, stride, depth, scale, 0, count, y);
  done = eliminate_blocks<4>(weights, weight_step, rows, stride, depth, scale, done, count, y);
  done = eliminate_blocks<2>(weights, weight_step, rows, stride, depth, scale, done, count, y);
  done = eliminate_blocks<1>(weights, weight_step, rows, stride, depth, scale, done, count, y);
  if (done == count) return;
  const Index remaining = count - done;
  Vec rest = load_first(remaining, y + done);
  for (Index i = 0; i < depth; ++i)
    rest = neg_mul_add(splat(weights[i * weight_step]),
                       load_first(remaining, rows + i * stride + done), rest);
  store_first(remaining, y + done, rest * scale);
}

// Works on N vectors of each row, the last of which has `last_lanes` entries.
template <int N>
EXACTMC_INLINE void eliminate_together_block(const double* weights, Index weight_step,
                                             Index weight_stride, const double* rows, Index stride,
                                             Index depth, Index last_lanes, double* y) {
  const auto lanes_of = [&](int v) { return v + 1 < N ? lanes : last_lanes; };
  Vec block[rows_together][N];
  for (int a = 0; a < rows_together; ++a)
    for (int v = 0; v < N; ++v) block[a][v] = load_first(lanes_of(v), y + a * stride + v * lanes);
  for (Index i = 0; i < depth; ++i) {
    Vec row[N];
    for (int v = 0; v < N; ++v) row[v] = load_first(lanes_of(v), rows + i * stride + v * lanes);
    for (int a = 0; a < rows_together; ++a)
      for (int v = 0; v < N; ++v) {
        const Vec weight = splat(weights[i * weight_step + a * weight_stride]);
        block[a][v] = neg_mul_add(weight, row[v], block[a][v]);
      }
  }
  EXACTMC_UNROLL
  for (int a = 0; a < rows_together; ++a)
    for (int v = 0; v < N; ++v) store_first(lanes_of(v), y + a * stride + v * lanes, block[a][v]);
}

auto eliminate_together_block_of(Index vectors) {
  if (vectors == 1) return eliminate_together_block<1>;
  if (vectors == 2) return eliminate_together_block<2>;
  return eliminate_together_block<3>;
}

void eliminate_together(const double* weights, Index weight_step, Index weight_stride,
                        const double* rows, Index stride, Index depth, Index count, double* y) {
  Index done = 0;
  for (; done + 3 * lanes <= count; done += 3 * lanes)
    eliminate_together_block<3>(weights, weight_step, weight_stride, rows + done, stride, depth,
                                lanes, y + done);
  if (done == count) return;
  const Index vectors_before_last = (count - done - 1) / lanes;
  const Index last_lanes = count - done - vectors_before_last * lanes;
  const auto eliminate_rest = eliminate_together_block_of(vectors_before_last + 1);
  eliminate_rest(weights, weight_step, weight_stride, rows + done, stride, depth, last_lanes,
                 y + done);
}

}  // namespace

template <>
const LinearAlgebraLoops& loops() {
  static constexpr LinearAlgebraLoops table{dot, dots, substitute, eliminate, eliminate_together};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

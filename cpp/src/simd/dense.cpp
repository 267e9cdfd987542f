// The loops that factorisations of small dense matrices come down to.
#include "kernels.hpp"
#include "vec.hpp"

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
  double total = sum((partial[0] + partial[1]) + (partial[2] + partial[3]));
  for (; i < count; ++i) total += x[i] * y[i];
  return total;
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

void substitute(const double* r, Index stride, Index k, double* x) {
  Index top = 0;
  for (; top + lanes <= k; top += lanes) {
    Vec known[lanes] = {}, left = load(x + top);
    for (Index i = 0; i < top; i += lanes)
      for (int a = 0; a < lanes; ++a)
        known[a] = mul_add(splat(x[i + a]), load(r + (i + a) * stride + top), known[a]);
    for (int a = 0; a < lanes; ++a) left -= known[a];
    const double* corner = r + top * stride + top;
    EXACTMC_UNROLL
    for (int a = 0; a < lanes; ++a) {
      double value = left[a];
      for (int b = 0; b < a; ++b) value -= x[top + b] * corner[b * stride + a];
      x[top + a] = value * (1 / corner[a * stride + a]);  // The division need not wait.
    }
  }
  for (Index j = top; j < k; ++j) {
    double value = x[j];
    for (Index i = 0; i < j; ++i) value -= x[i] * r[i * stride + j];
    x[j] = value / r[j * stride + j];
  }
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
  for (; at < count; ++at) {
    double value = y[at];
    for (Index i = 0; i < depth; ++i) value -= weights[i * step] * rows[i * stride + at];
    y[at] = value * scale;
  }
}

void eliminate_together(const double* weights, Index step, Index apart, const double* rows,
                        Index stride, Index depth, Index count, double* y) {
  constexpr int vectors = 3;
  Index at = 0;
  for (; at + vectors * lanes <= count; at += vectors * lanes) {
    Vec v[rows_together][vectors];
    for (int a = 0; a < rows_together; ++a)
      for (int c = 0; c < vectors; ++c) v[a][c] = load(y + a * stride + at + c * lanes);
    for (Index i = 0; i < depth; ++i) {
      Vec row[vectors];
      for (int c = 0; c < vectors; ++c) row[c] = load(rows + i * stride + at + c * lanes);
      for (int a = 0; a < rows_together; ++a)
        for (int c = 0; c < vectors; ++c)
          v[a][c] = neg_mul_add(splat(weights[i * step + a * apart]), row[c], v[a][c]);
    }
    for (int a = 0; a < rows_together; ++a)
      for (int c = 0; c < vectors; ++c) store(y + a * stride + at + c * lanes, v[a][c]);
  }
  for (int a = 0; a < rows_together; ++a)
    eliminate(weights + a * apart, step, rows + at, stride, depth, 1, count - at,
              y + a * stride + at);
}

}  // namespace

const DenseKernels dense_kernels{dot, dots, substitute, eliminate, eliminate_together};

}  // namespace exactmc::EXACTMC_ISA

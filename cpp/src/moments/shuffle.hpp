// The random order of a sample's rows, which ROM and HPSW share.
#pragma once

#include "runtime/parallel.hpp"
#include "runtime/stream.hpp"
#include "simd/runtime/random.hpp"

namespace exactmc {

// Fisher and Yates: row i changes places with one of rows 0, ..., i.
inline void shuffle(Key key, Index item, Index m, Index n, double* x, const Context& context) {
  constexpr Index run = 96;
  double u[run];
  for (Index top = 0; top < m; top += run) {
    const Index count = std::min(run, m - top);
    simd<RandomLoops>().uniforms(key, address(Purpose::shuffle, item), top, count, u);
    const auto partner = [&](Index i) { return x + Index(u[i] * double(top + i + 1)) * n; };
    for (Index i = 0; i < count; ++i) {
      if (i + 8 < count)
        for (Index j = 0; j < std::min(n + 7, Index(32)); j += 8)
          __builtin_prefetch(partner(i + 8) + std::min(j, n - 1), 1);
      double *row = x + (top + i) * n, *other = partner(i);
      if (row != other) std::swap_ranges(row, row + n, other);
    }
    if (top % (64 * run) == 63 * run) context.checkpoint();
  }
}

// Shuffles the rows of each sample of x[batch.count][m][n], uniformly.
inline void shuffle_rows(Batch batch, Index m, Index n, double* x, const Context& context) {
  context.for_each_item(batch.count, double(m * (n + 8)), false,
                        [&](Index i, const Context& task_context) {
                          shuffle(batch.key, batch.first + i, m, n, x + i * m * n, task_context);
                        });
}

}  // namespace exactmc

// The random order of a sample's rows, which ROM and HPSW share.
#pragma once

#include "runtime/parallel.hpp"
#include "runtime/stream.hpp"
#include "simd/runtime/random.hpp"

namespace exactmc {

// Shuffles the rows of x[m][n] uniformly, after Fisher and Yates: row i changes places with one of
// rows 0, ..., i.
inline void shuffle(Key key, Index item, Index m, Index n, double* x, const Context& context) {
  constexpr Index run_length = 96;  // rows whose uniforms are drawn together
  constexpr Index runs_per_checkpoint = 64;
  // A partner is at a random place, so its start is fetched this many rows early.
  constexpr Index rows_ahead = 8;
  constexpr Index most_prefetched_entries = 32;
  // A row may start anywhere in a line, and so reach into one more.
  const Index prefetched_entries = std::min(n + cache_line_in_doubles - 1, most_prefetched_entries);

  double u[run_length];
  for (Index first_row = 0; first_row < m; first_row += run_length) {
    const Index count = std::min(run_length, m - first_row);
    simd<RandomLoops>().uniforms(key, address(Purpose::shuffle, item), first_row, count, u);
    const auto partner_of = [&](Index i) {
      const Index candidates = first_row + i + 1;
      return x + Index(u[i] * double(candidates)) * n;
    };
    for (Index i = 0; i < count; ++i) {
      if (i + rows_ahead < count)
        for (Index j = 0; j < prefetched_entries; j += cache_line_in_doubles)
          __builtin_prefetch(partner_of(i + rows_ahead) + std::min(j, n - 1), /*rw=*/1);
      double* row = x + (first_row + i) * n;
      double* partner = partner_of(i);
      if (row != partner) std::swap_ranges(row, row + n, partner);
    }
    const Index runs_done = first_row / run_length + 1;
    if (runs_done % runs_per_checkpoint == 0) context.checkpoint();
  }
}

// Shuffles the rows of each sample of x[batch.count][m][n].
inline void shuffle_samples(Batch batch, Index m, Index n, double* x, const Context& context) {
  const auto shuffle_sample = [&](Index i, const Context& task_context) {
    shuffle(batch.key, batch.first + i, m, n, x + i * m * n, task_context);
  };
  const double sample_cost = double(m * (n + 8));
  context.for_each_item(batch.count, sample_cost, /*uses_blas=*/false, shuffle_sample);
}

}  // namespace exactmc

// The inner loops of the search for an arrangement.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

struct Range {
  double low, high;
};

// A pool has `count` swaps, a multiple of most_lanes, of rows a[c] and b[c] in column j of x[d][m].
struct SwapLoops {
  // The least and greatest of one or more entries. `high` is NaN unless all are finite.
  Range (*range)(const double* x, Index count);
  // out[d][count]: what each swap would add to column j's products with the others.
  // costs[count]: the sum of the squares of each swap's changes.
  void (*changes)(const double* x, Index d, Index m, Index j, const Index* a, const Index* b,
                  Index count, double* out, double* costs);
  // out[count]: how far each swap would lower the sum of the squares of misses[d].
  // Returns the greatest of those gains, or 0 if none is positive.
  double (*gains)(const double* changes, const double* costs, const double* misses, Index d,
                  Index count, double* out);
};

}  // namespace exactmc

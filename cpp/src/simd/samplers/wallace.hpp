// The inner loop of Wallace's blocks.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

constexpr Index wallace_order = 256;  // rows of a group

// A group's rows go to their places in runs: wide rows one by one, and narrow ones several
// together.
constexpr Index least_wide_columns = 32;
constexpr Index narrow_run_rows = 16;

constexpr Index wallace_scratch = least_wide_columns * (wallace_order + 16);  // doubles

using Card = std::uint32_t;   // the number of a row of the pool
using Place = std::uint32_t;  // the number of a run of rows of the result

// Rows to deal from. No card may name the last one: a narrow row is read with part of the next.
struct Pool {
  const double* data;
  Index rows, columns;
};

struct WallaceLoops {
  // Makes (H (x) H (x) H (x) H) x + mean, where x has the rows that the cards name, and H is
  // J / 2 - I of order 4. Its run i becomes run places[i] of out[][columns]. The
  // scratch[wallace_scratch] starts on a cache line.
  void (*mix)(const Pool& pool, const Card* cards, const double* mean, const Place* places,
              double* scratch, double* out);
};

}  // namespace exactmc

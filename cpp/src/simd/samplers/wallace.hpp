// The inner loop of Wallace's blocks.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

constexpr Index wallace_order = 256;  // rows of a group

// From this width on, a group's row i is written to place i^3 mod 257. In their own order, wide
// rows' lengths would follow the few Walsh functions that belong to pairs of equal cards.
constexpr Index least_scattered_columns = 32;

constexpr Index wallace_scratch = least_scattered_columns * (wallace_order + 16);  // doubles

// The number of a row of the pool.
using Card = std::uint32_t;

// Rows to deal from. No card may name the last one: a narrow row is read with part of the next.
struct Pool {
  const double* data;
  Index rows, columns;
};

struct WallaceLoops {
  // Writes (H (x) H (x) H (x) H) x + mean to out[wallace_order][columns], where x has the rows that
  // the cards name, and H = J / 2 - I of order 4. The scratch[wallace_scratch] starts on a cache
  // line.
  void (*mix)(const Pool& pool, const Card* cards, const double* mean, double* scratch,
              double* out);
};

}  // namespace exactmc

// The inner loop of Wallace's blocks.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

constexpr Index wallace_order = 256;  // rows of a group

// The number of a row of the pool.
using Card = std::uint32_t;

// Rows to deal from. No card may name the last one: a narrow row is read with part of the next.
struct Pool {
  const double* data;
  Index rows, columns;
};

struct WallaceLoops {
  // How many doubles of scratch `mix` needs, for a pool with this many columns.
  Index (*scratch_size)(Index columns);
  // Writes (H (x) H (x) H (x) H) x + mean to out[wallace_order][columns], where x has the rows that
  // the cards name, and H = J / 2 - I of order 4. The scratch starts on a cache line.
  void (*mix)(const Pool& pool, const Card* cards, const double* mean, double* scratch,
              double* out);
};

}  // namespace exactmc

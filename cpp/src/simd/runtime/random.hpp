// Runs of consecutive values from one sequence of the stream.
#pragma once

#include "runtime/stream.hpp"
#include "simd/loops.hpp"
#include "simd/tile.hpp"

namespace exactmc {

struct RandomLoops {
  void (*bits)(Key, Counter origin, Index first, Index count, std::uint64_t* out);
  void (*uniforms)(Key, Counter origin, Index first, Index count, double* out);
  void (*normals)(Key, Counter origin, Index first, Index count, double* out);
  // Each column has the sequence of the stream's next column, from `origin` on. It needs no
  // padding.
  void (*normal_tile)(Key, Counter origin, Index first_row, const Tile&);
};

}  // namespace exactmc

// Runs of consecutive values from one sequence of the stream.
#pragma once

#include "runtime/stream.hpp"
#include "simd/loops.hpp"
#include "simd/tile.hpp"

namespace exactmc {

struct RandomLoops {
  // Each writes the values first, ..., first + count - 1 of the sequence that starts at `origin`.
  void (*bits)(Key, Counter origin, Index first, Index count, std::uint64_t* out);
  void (*uniforms)(Key, Counter origin, Index first, Index count, double* out);
  void (*normals)(Key, Counter origin, Index first, Index count, double* out);
  // Column j of the tile gets the normals of the stream's j-th column after that of `origin`. The
  // tile needs no padding.
  void (*normal_tile)(Key, Counter origin, Index first_row, const Tile&);
};

}  // namespace exactmc

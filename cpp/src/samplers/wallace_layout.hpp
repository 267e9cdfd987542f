// The sizes of Wallace's blocks and of their parents. docs/wallace.md has the reasons for them, and
// python/exactmc/_contract/wallace_layout.py the same rules. Seeds keep their results only while
// they stay.
#pragma once

#include "exactmc/normal.hpp"
#include "samplers/blocks.hpp"
#include "simd/samplers/wallace.hpp"

namespace exactmc {

// From here on a parent is a Hadamard frame, and not the Gram route's.
constexpr Index least_hadamard_columns = 80;

// A block is dealt from this many copies of its parent, and rows of zeros make up the rest.
struct Deck {
  Index copies, parent_rows;

  // A pool has the parent, a row of zeros, the rows of a group that is mixed early, and a spare
  // row.
  Index zero_row() const { return parent_rows; }
  Index first_mixed_row() const { return parent_rows + 1; }
  Index pool_rows() const { return first_mixed_row() + wallace_order + 1; }
};

// Whether dealing from copies of a parent is the fastest way to a sample of this shape.
bool gains_from_wallace(Index m, Index n, Index frame_columns);

// What NormalMethod::wallace stands for in a sample that does not gain from it.
NormalMethod fastest_other_method(Index m, Index rank);

// These two are for samples that gain.
Blocks wallace_blocks(Index m, Index frame_columns);
Deck deck_for(Index block_rows, Index frame_columns);

}  // namespace exactmc

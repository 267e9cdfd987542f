// The sizes of Wallace's blocks, sections and parents. docs/wallace.md has the reasons for them,
// and python/exactmc/_contract/wallace_layout.py the same rules. Seeds keep their results only
// while they stay as they are.
#pragma once

#include "exactmc/normal.hpp"
#include "samplers/blocks.hpp"

namespace exactmc {

// Below this a parent is the Gram route's, whose law is proved. It is a small part of the work.
constexpr Index least_columns_for_hadamard_parent = 80;

// Each block is made of equally many sections.
struct WallaceLayout {
  Blocks sections;
  Index sections_per_block;

  static WallaceLayout of(Index m, Index n, Index frame_columns);
  Index block_count() const { return sections.count() / sections_per_block; }
  Rows block(Index number) const;
};

// A block is dealt from this many copies of its parent, and rows of zeros make up the rest.
struct Deck {
  Index copies, parent_rows;

  // The sample must gain from Wallace's blocks.
  static Deck of(Index block_rows, Index frame_columns);
  // A pool has the parent, a row of zeros, and a spare row.
  Index zero_row() const { return parent_rows; }
  Index pool_rows() const { return parent_rows + 2; }
};

// Whether dealing from copies of a parent is the fastest way to a sample of this shape.
bool gains_from_wallace(Index m, Index n, Index frame_columns);

// What NormalMethod::wallace stands for in a sample that does not gain from it.
NormalMethod fastest_other_method(Index m, Index rank);

}  // namespace exactmc

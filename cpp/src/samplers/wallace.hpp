// Exact samples in Wallace's blocks. docs/wallace.md has the method, and what is known of its law.
#pragma once

#include "exactmc/normal.hpp"
#include "samplers/wallace_layout.hpp"
#include "samplers/wallace_section.hpp"

namespace exactmc {

// Writes samples to out[batch.count][m][n]. They must gain from Wallace's blocks. With
// specific_sd[n], their squares are added to the target's variances.
void wallace(Batch batch, const Target& target, const double* specific_sd, Index m, int ddof,
             double* out, const Runtime& runtime);

// The two steps of that function, for a sample that comes in pieces: item 0 of the key's batch.

// What one block's rows are made from: pool[pool_rows][n], and a card for each row of the block.
struct Deal {
  double* pool;
  Index pool_rows;
  Card* cards;
  Index block_rows;
};

// Fills in the deal of this block of a sample of m rows. It does not read the target's mean.
void wallace_deal(Key key, const Target& target, const double* specific_sd, Index m, Index block,
                  int ddof, const Deal& deal, const Runtime& runtime);

// Writes the `wanted` rows of one of that block's sections, as write_section does.
void wallace_section(const Pool& pool, const Section& section, const double* mean, Rows wanted,
                     double* out, const Runtime& runtime);

}  // namespace exactmc

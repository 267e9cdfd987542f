// One section of Wallace's blocks: its cards are mixed in groups, and the rows that come out are
// spread over the section at random.
#pragma once

#include "runtime/parallel.hpp"
#include "simd/samplers/wallace.hpp"
#include "tall/source.hpp"

namespace exactmc {

// In the rough nanoseconds that a Context takes. A row costs its shuffles as well as its entries.
inline double wallace_cost(Index rows, Index n) { return double(rows) * (1 + 0.5 * double(n)); }

struct Section {
  Key key;
  Index item;
  Rows rows;          // within the sample; at least wallace_order of them
  const Card* cards;  // one for each row
};

// Writes the `wanted` rows, counted from the section's start, to out[wanted.count][pool.columns].
// However few they are, that takes the work of the whole section.
void write_section(const Pool& pool, const Section& section, const double* mean, Rows wanted,
                   double* out, const Context& context);

}  // namespace exactmc

#include "samplers/wallace_layout.hpp"

#include <cmath>

namespace exactmc {
namespace {

// Where another method is as fast, and which one (measured).
constexpr Index least_wallace_rows = 1024;
// The Gram route takes up to this rank, with many variables for each unit of it.
constexpr Index low_rank = 8;
constexpr Index many_variables_per_rank = 16;
constexpr Index least_rank_for_short_hadamard = 32;
constexpr Index spare_gram_rows = 16;
constexpr Index least_gram_rows = 24;

constexpr Index least_block_rows = Index(1) << 15;
constexpr Index enough_block_rows = Index(1) << 22;
constexpr Index block_rows_per_root = 4;  // times (frame_columns + 1) sqrt(m)

// A block is cut into sections only so that a stream need not make all of it again and again.
constexpr Index least_section_entries = Index(1) << 26;
constexpr Index least_section_rows = 8192;
constexpr Index section_rows_per_column = 16;

constexpr Index least_parent_rows = 128;
constexpr Index columns_per_spare_row = 16;  // A square parent's rows would all have one length.
constexpr Index least_copies = 2;
constexpr Index most_copies = 128;
// A parent is to have this many rows for each column, unless that leaves it very few copies.
constexpr Index wanted_rows_per_column = 4;
constexpr Index few_copies = 16;

// With 2 (copies - 1) rows of zeros, a deck has the kurtosis of one exact sample of its length.
constexpr Index zeros_per_copy = 2;
constexpr Index most_extra_zeros = 15;

// How many copies of the shortest parent fit in a block, with their zeros.
Index copies_that_fit(Index block_rows, Index frame_columns) {
  const Index spare_rows = frame_columns / columns_per_spare_row;
  const Index parent_rows = std::max(least_parent_rows, frame_columns + 1 + spare_rows);
  return block_rows / (parent_rows + zeros_per_copy);
}

}  // namespace

WallaceLayout WallaceLayout::of(Index m, Index n, Index frame_columns) {
  const Index root_of_m = Index(std::sqrt(double(m)));
  const Index wanted_rows = block_rows_per_root * (frame_columns + 1) * root_of_m;
  const Index blocks =
      count_of_parts(m, std::clamp(wanted_rows, least_block_rows, enough_block_rows));
  const Index section_rows =
      std::max({least_section_entries / std::max(n, Index(1)), least_section_rows,
                section_rows_per_column * frame_columns});
  const Index per_block = count_of_parts(m / blocks, section_rows);
  return {Blocks(m, blocks * per_block), per_block};
}

Rows WallaceLayout::block(Index number) const {
  const Index first_row = sections[number * sections_per_block].first;
  const Index end_row = sections[(number + 1) * sections_per_block].first;
  return {first_row, end_row - first_row};
}

bool gains_from_wallace(Index m, Index n, Index frame_columns) {
  const bool is_low_rank =
      frame_columns <= low_rank && n >= many_variables_per_rank * frame_columns;
  const bool is_one_normal_a_row = frame_columns <= 1;  // That costs about as much as a shuffle.
  if (m < least_wallace_rows || is_low_rank || is_one_normal_a_row) return false;
  const WallaceLayout layout = WallaceLayout::of(m, n, frame_columns);
  const Index shortest_block = layout.block(layout.block_count() - 1).count;
  return copies_that_fit(shortest_block, frame_columns) >= least_copies;
}

NormalMethod fastest_other_method(Index m, Index rank) {
  if (rank >= least_rank_for_short_hadamard) return NormalMethod::hadamard;
  const bool suits_gram = m >= 2 * rank + spare_gram_rows && m >= least_gram_rows;
  return suits_gram ? NormalMethod::gram : NormalMethod::wedderburn;
}

Deck Deck::of(Index block_rows, Index frame_columns) {
  const Index wanted_parent_rows = wanted_rows_per_column * (frame_columns + 1);
  const Index wanted_copies = std::clamp(block_rows / wanted_parent_rows, few_copies, most_copies);
  Index copies = std::min(wanted_copies, copies_that_fit(block_rows, frame_columns));

  // One copy goes without zeros. Rows that the copies leave over are zeros as well.
  const Index rows_with_all_zeros = block_rows + zeros_per_copy;
  while (rows_with_all_zeros % copies > most_extra_zeros) --copies;
  return {copies, rows_with_all_zeros / copies - zeros_per_copy};
}

}  // namespace exactmc

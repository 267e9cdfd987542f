// A long sample in blocks of rows, each with its share of the sums of products. The whole then has
// the target's too (Alexander, Meng and Wei 2022, Theorem 2).
#pragma once

#include "tall/source.hpp"

namespace exactmc {

// As many blocks of at least `least_rows` as m rows give, or one. The longer blocks come first.
class Blocks {
 public:
  Blocks(Index m, Index least_rows)
      : count_(std::max(m / least_rows, Index(1))),
        short_length_(m / count_),
        long_blocks_(m % count_) {}

  Index count() const { return count_; }

  Rows operator[](Index block) const {
    const Index first_row = block * short_length_ + std::min(block, long_blocks_);
    const Index length = block < long_blocks_ ? short_length_ + 1 : short_length_;
    return {first_row, length};
  }

  Index starting_at(Index row) const {
    const Index block = holding(row);
    require((*this)[block].first == row, "the rows must be whole blocks");
    return block;
  }

 private:
  Index holding(Index row) const {
    const Index long_length = short_length_ + 1;
    const Index rows_in_long_blocks = long_blocks_ * long_length;
    if (row < rows_in_long_blocks) return row / long_length;
    return long_blocks_ + (row - rows_in_long_blocks) / short_length_;
  }

  Index count_;
  Index short_length_;
  Index long_blocks_;  // that have one more row
};

}  // namespace exactmc

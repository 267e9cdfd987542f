// A long sample in blocks of rows.
#pragma once

#include "tall/source.hpp"

namespace exactmc {

// The parts that numpy.array_split makes of m rows: the longer ones come first.
class Blocks {
 public:
  Blocks(Index m, Index count) : count_(count), short_length_(m / count), long_blocks_(m % count) {}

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

// How many parts of at least `least_rows` there is room for, or else one.
inline Index count_of_parts(Index m, Index least_rows) {
  return std::max(m / least_rows, Index(1));
}

}  // namespace exactmc

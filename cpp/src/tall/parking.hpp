// Between two passes, tiles wait in the rows of the result that they will become.
#pragma once

#include "simd/tile.hpp"
#include "tall/source.hpp"

namespace exactmc {

// The tiles that wait. Both passes must ask for the same ones.
class Parked : public Source {
 public:
  Parked(Index columns, double* result, Index stride)
      : Source(columns), result_(result), stride_(stride) {}
  void park(Index row, const Tile& tile) const {
    for (Index j = 0; j < columns(); ++j)
      std::copy_n(tile.data + j * tile.stride, tile.rows, place(row, tile, j));
  }
  void fill(Index row, const Tile& tile) const override {
    for (Index j = 0; j < columns(); ++j)
      std::copy_n(place(row, tile, j), tile.rows, tile.data + j * tile.stride);
  }
  // Where a column of the tile that starts at `row` waits.
  double* place(Index row, const Tile& tile, Index column) const {
    return result_ + row * stride_ + column * tile.rows;
  }

 private:
  double* result_;
  Index stride_;
};

// Another source, whose tiles are parked as they go by.
class Parking : public Source {
 public:
  Parking(const Source& source, const Parked& parked)
      : Source(source.columns()), source_(source), parked_(parked) {}
  void fill(Index row, const Tile& tile) const override {
    const double* parking = parked_.place(row, tile, 0);
    source_.fill(row, {tile.data, tile.stride, tile.rows, tile.columns, parking});
    parked_.park(row, tile);
  }

 private:
  const Source& source_;
  const Parked& parked_;
};

}  // namespace exactmc

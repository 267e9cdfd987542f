// The unit in which the rows of a tall sample are made and used.
#pragma once

#include "exactmc/runtime.hpp"

namespace exactmc {

// The rows of a full tile. Ten columns of them fit the first cache, and a few hundred the second.
constexpr Index tile_rows = 240;

// A tile is a column-major block of rows of a sample. Its loops read whole register blocks, so
// it is padded with zeros to a multiple of tile_row_unit rows and tile_column_unit columns.
constexpr Index tile_row_unit = 24;
constexpr Index tile_column_unit = 3;

struct Tile {
  double* data;
  Index stride, rows, columns;
  // If the tile is to be copied to some rows * columns entries, a loop may prefetch them from here.
  const double* parking = nullptr;
};

}  // namespace exactmc

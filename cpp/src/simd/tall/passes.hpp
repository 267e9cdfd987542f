// The inner loops of the two passes over a tall sample.
#pragma once

#include "simd/loops.hpp"
#include "simd/tile.hpp"

namespace exactmc {

constexpr Index map_panel = 4;  // columns that a tile's product makes at once

// x = z W + shift, with W cut into panels of map_panel columns.
struct PackedMap {
  struct Panel {
    Index column, depth;  // its first column; its rows of W, less the trailing zero ones
  };
  Index n, panel_count;
  const Panel* panels;
  const double* weights;  // for each panel in turn, [1 + depth][map_panel]: the shift, then W
};

struct PassLoops {
  // Adds the columns' sums to sums[] and their products to the upper triangle of cross[][stride],
  // both padded like the tile.
  void (*accumulate)(const Tile& z, double* sums, double* cross, Index stride);
  // Adds only the products, with each row's times its entry in the first column.
  void (*accumulate_times_first_column)(const Tile& z, double* cross, Index stride);
  // Writes the images of the tile's rows to out[z.rows][stride].
  void (*transform)(const Tile& z, const PackedMap& map, double* out, Index stride);
  // Writes the images to another tile. Neither tile needs padding.
  void (*transform_to_tile)(const Tile& z, const PackedMap& map, const Tile& x);
};

}  // namespace exactmc

// Independent standard normals, with one sequence of the stream for each column.
#pragma once

#include "runtime/stream.hpp"
#include "simd/runtime/random.hpp"
#include "tall/source.hpp"

namespace exactmc {

class NormalSource : public Source {
 public:
  NormalSource(Key key, Index item, Index columns) : Source(columns), key_(key), item_(item) {}
  void fill(Index row, const Tile& tile) const override { fill_from_column(0, row, tile); }

 protected:
  void fill_from_column(Index first, Index row, const Tile& tile) const {
    if (first >= columns()) return;
    double* data = tile.data + first * tile.stride;
    const Tile later_columns{data, tile.stride, tile.rows, columns() - first, tile.parking};
    const Counter origin = address(Purpose::normals, item_, first);
    simd<RandomLoops>().normal_tile(key_, origin, row, later_columns);
  }

  Key key_;
  Index item_;
};

inline BatchSource normal_rows(Key key, Index columns, Index first_item = 0) {
  return {most_addressable, columns, [key, first_item](Index item, Index leading_columns) {
            return std::make_unique<NormalSource>(key, first_item + item, leading_columns);
          }};
}

}  // namespace exactmc

// Tall samples that are never held whole: any of their rows can be had, as a column-major tile.
#pragma once

#include "runtime/stream.hpp"
#include "runtime/support.hpp"

namespace exactmc {

// Rows of a tile. Ten columns of them fit the first cache, and a few hundred the second.
constexpr Index tile_rows = 240;

class Source {
 public:
  explicit Source(Index columns) : columns_(columns) {}
  virtual ~Source() = default;
  Index columns() const { return columns_; }

  // Writes tile.rows rows from `row` on. Several threads may call it at once.
  virtual void fill(Index row, const Tile& tile) const = 0;

 private:
  Index columns_;
};

// Independent standard normals.
class NormalSource : public Source {
 public:
  NormalSource(Key key, Index item, Index columns) : Source(columns), key_(key), item_(item) {}
  void fill(Index row, const Tile& tile) const override {
    for (Index j = 0; j < columns(); ++j)
      simd().random.normals(key_, address(Purpose::normals, item_, j), row, tile.rows,
                            tile.data + j * tile.stride);
  }

 private:
  Key key_;
  Index item_;
};

// The first columns of a row-major array, less an optional centre.
class ArraySource : public Source {
 public:
  ArraySource(const double* data, Index stride, Index columns, const double* centre = nullptr)
      : Source(columns), data_(data), centre_(centre), stride_(stride) {}
  void fill(Index row, const Tile& tile) const override {
    simd().tall.transpose(data_ + row * stride_, stride_, tile.rows, columns(), tile.data,
                          tile.stride);
    for (Index j = 0; centre_ && j < columns(); ++j) {
      const double centre = centre_[j];
      for (Index i = 0; i < tile.rows; ++i) tile.data[j * tile.stride + i] -= centre;
    }
  }

 private:
  const double *data_, *centre_;
  Index stride_;
};

// Between two passes, tiles wait in the rows of the result that they will become. Both passes must
// ask for the same tiles.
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

 private:
  double* place(Index row, const Tile& tile, Index column) const {
    return result_ + row * stride_ + column * tile.rows;
  }
  double* result_;
  Index stride_;
};

// Another source, whose tiles are parked as they go by.
class Parking : public Source {
 public:
  Parking(const Source& source, const Parked& parked)
      : Source(source.columns()), source_(source), parked_(parked) {}
  void fill(Index row, const Tile& tile) const override {
    source_.fill(row, tile);
    parked_.park(row, tile);
  }

 private:
  const Source& source_;
  const Parked& parked_;
};

}  // namespace exactmc

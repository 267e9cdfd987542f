// The rows of a row-major array, less an optional centre.
#pragma once

#include "simd/runtime/transpose.hpp"
#include "simd/tall/sources.hpp"
#include "tall/source.hpp"

namespace exactmc {

class ArraySource : public Source {
 public:
  ArraySource(const double* data, Index stride, Index columns, const double* centre = nullptr)
      : Source(columns), data_(data), centre_(centre), stride_(stride) {}
  void fill(Index row, const Tile& tile) const override {
    simd<TransposeLoops>().transpose(data_ + row * stride_, stride_, tile.rows, columns(),
                                     tile.data, tile.stride);
    if (centre_) simd<SourceLoops>().subtract(centre_, tile);
  }

 private:
  const double *data_, *centre_;
  Index stride_;
};

// Every item has the rows of data[rows][columns].
inline BatchSource array_rows(const double* data, Index rows, Index columns, const double* centre) {
  return {rows, columns, [=](Index, Index leading_columns) {
            return std::make_unique<ArraySource>(data, columns, leading_columns, centre);
          }};
}

}  // namespace exactmc

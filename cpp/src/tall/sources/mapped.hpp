// The rows of another source, after an affine map.
#pragma once

#include "tall/passes.hpp"

namespace exactmc {

// z weights + shift, for weights[raw.columns()][n]. The arguments must outlive the source.
class MappedSource : public Source {
 public:
  MappedSource(const Source& raw, const double* weights, const double* shift, Index n)
      : Source(n), raw_(raw), map_(weights, shift, raw.columns(), n) {}
  void fill(Index row, const Tile& tile) const override {
    const Index stride = round_up(tile.rows, most_lanes);
    const Buffer memory(stride * raw_.columns());
    const Tile z{memory, stride, tile.rows, raw_.columns()};
    raw_.fill(row, z);
    map_.apply(z, tile);
  }

 private:
  const Source& raw_;
  const AffineMap map_;
};

inline BatchSource mapped_rows(const BatchSource& raw, const double* weights, const double* shift,
                               Index n) {
  return with_all_columns(raw.rows, n, [=](Index item) {
    return wrapped<MappedSource>(raw.open(item, raw.columns), weights, shift, n);
  });
}

}  // namespace exactmc

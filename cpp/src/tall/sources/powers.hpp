// The rows y of another source, as [y, x^2, x^3] for x = y root. Their sums of products hold all
// that a step toward marginal moments needs, and the step is a linear map of them.
#pragma once

#include "simd/tall/sources.hpp"
#include "tall/passes.hpp"

namespace exactmc {

// root[raw.columns()][n]. It keeps the reference and the pointer.
class PowersSource : public Source {
 public:
  PowersSource(const Source& raw, const double* root, Index n)
      : Source(raw.columns() + 2 * n),
        raw_(raw),
        n_(n),
        origin_(Buffer::zeros(n)),
        colour_(root, origin_, raw.columns(), n) {}
  void fill(Index row, const Tile& tile) const override {
    const Tile y{tile.data, tile.stride, tile.rows, raw_.columns()};
    const Tile x{y.data + y.columns * tile.stride, tile.stride, tile.rows, n_};
    raw_.fill(row, y);
    colour_.apply(y, x);
    simd<SourceLoops>().raise(x, x.data + n_ * tile.stride);
  }

 private:
  const Source& raw_;
  const Index n_;
  const Buffer origin_;
  const AffineMap colour_;
};

// Of the raw source's first `rank` columns.
inline BatchSource powers_rows(const BatchSource& raw, const double* root, Index rank, Index n) {
  require(rank <= raw.columns, "the root has more rows than the source has columns");
  return with_all_columns(raw.rows, rank + 2 * n, [=](Index item) {
    return wrapped<PowersSource>(raw.open(item, rank), root, n);
  });
}

}  // namespace exactmc

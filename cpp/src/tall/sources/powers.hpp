// The rows y of another source, as [y, x^2, x^3] for x = y root. Their sums of products hold all
// that a step toward marginal moments needs, and the step is a linear map of them.
#pragma once

#include "simd/tall/sources.hpp"
#include "tall/passes.hpp"

namespace exactmc {

// `raw` and root[raw.columns()][n] must outlive the source.
class PowersSource : public Source {
 public:
  PowersSource(const Source& raw, const double* root, Index n)
      : Source(raw.columns() + 2 * n),
        raw_(raw),
        n_(n),
        zero_shift_(Buffer::zeros(n)),
        colour_(root, zero_shift_, raw.columns(), n) {}
  void fill(Index row, const Tile& tile) const override {
    const Tile y{tile.data, tile.stride, tile.rows, raw_.columns()};
    const Tile x{y.data + y.columns * tile.stride, tile.stride, tile.rows, n_};
    raw_.fill(row, y);
    colour_.apply(y, x);
    double* cubes = x.data + n_ * tile.stride;
    simd<SourceLoops>().square_and_cube(x, cubes);
  }

 private:
  const Source& raw_;
  const Index n_;
  const Buffer zero_shift_;
  const AffineMap colour_;
};

// y is the raw source's first `rank` columns.
inline BatchSource powers_rows(const BatchSource& raw, const double* root, Index rank, Index n) {
  require(rank <= raw.columns, "the root has more rows than the source has columns");
  return with_all_columns(raw.rows, rank + 2 * n, [=](Index item) {
    return wrapped<PowersSource>(raw.open(item, rank), root, n);
  });
}

}  // namespace exactmc

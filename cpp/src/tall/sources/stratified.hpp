// A first column with one value from each stratum, and the other columns of a normal or Student t
// row given that.
#pragma once

#include <optional>

#include "simd/tall/designs.hpp"
#include "simd/tall/sources.hpp"
#include "tall/strata.hpp"

namespace exactmc {

// A stratum's value is the quantile at its middle, except at the ends.
struct StratifiedColumn {
  Strata strata;
  const double *lowest, *highest;  // [end_rows] each: the values at the ends, in the rows' order
  Index end_rows;
  // For a t: its degrees of freedom, and its quantile over the normal one, from the normal one.
  std::optional<double> df;
  std::optional<ExpSeries> t_ratio;

  // Writes the values of at most tile_rows rows.
  void fill(Rows rows, double* out) const {
    tile_scores(strata, rows, out);
    if (t_ratio) {
      double ratios[tile_rows];
      simd<DesignLoops>().exp_series(*t_ratio, out, rows.count, ratios);
      for (Index i = 0; i < rows.count; ++i) out[i] *= ratios[i];
    }
    const Index end = rows.first + rows.count;
    const Index first_highest = strata.count - end_rows;
    for (Index row = rows.first; row < std::min(end, end_rows); ++row)
      out[row - rows.first] = lowest[row];
    for (Index row = std::max(rows.first, first_highest); row < end; ++row)
      out[row - rows.first] = highest[row - first_highest];
  }
};

// For a t, `others` are t rows with df + 1 degrees of freedom. They must outlive the source.
class StratifiedSource : public Source {
 public:
  StratifiedSource(const Source& others, const StratifiedColumn& first)
      : Source(1 + others.columns()), others_(others), first_(first) {}

  void fill(Index row, const Tile& tile) const override {
    const Tile rest{tile.data + tile.stride, tile.stride, tile.rows, others_.columns()};
    first_.fill({row, tile.rows}, tile.data);
    others_.fill(row, rest);
    if (first_.df) simd<SourceLoops>().scale_conditionally(tile.data, *first_.df, rest);
  }

  void scale(Index row, const Tile& tile) const override {
    others_.scale(row, tile);
    if (!first_.df) return;
    double values[tile_rows];
    first_.fill({row, tile.rows}, values);
    simd<SourceLoops>().scale_conditionally(values, *first_.df, tile);
  }

 private:
  const Source& others_;
  StratifiedColumn first_;
};

inline BatchSource stratified_rows(const StratifiedColumn& first, const BatchSource& others) {
  require_strata(first.strata);
  require_addressable({}, first.strata.count, others.columns);
  const Index rows = std::min(first.strata.count, others.rows);
  return {rows, 1 + others.columns, [=](Index item, Index leading_columns) {
            require(leading_columns > 0, "these rows come only with their first column");
            return wrapped<StratifiedSource>(others.open(item, leading_columns - 1), first);
          }};
}

}  // namespace exactmc

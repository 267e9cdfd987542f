// A first column that is given, and the other columns of a normal or Student t row given that.
#pragma once

#include <optional>

#include "scenarios/source.hpp"

namespace exactmc {

// For a t, `others` are t rows with df + 1 degrees of freedom. It keeps the reference and pointer.
class StratifiedSource : public Source {
 public:
  StratifiedSource(const Source& others, const double* first, std::optional<double> df)
      : Source(1 + others.columns()), others_(others), first_(first), df_(df) {}
  void fill(Index row, const Tile& tile) const override {
    const Tile rest{tile.data + tile.stride, tile.stride, tile.rows, others_.columns()};
    std::copy_n(first_ + row, tile.rows, tile.data);
    others_.fill(row, rest);
    if (df_) simd().sources.condition(first_ + row, *df_, rest);
  }

 private:
  const Source& others_;
  const double* first_;
  std::optional<double> df_;
};

inline BatchSource stratified_rows(const double* first, Index rows, const BatchSource& others,
                                   std::optional<double> df) {
  require_addressable({}, rows, others.columns);
  return {std::min(rows, others.rows), 1 + others.columns, [=](Index item, Index leading_columns) {
            require(leading_columns > 0, "these rows come only with their first column");
            return wrapped<StratifiedSource>(others.open(item, leading_columns - 1), first, df);
          }};
}

}  // namespace exactmc

// Rows picked at random from a table, each plus normal noise of its own size.
#pragma once

#include "simd/runtime/random.hpp"
#include "simd/tall/sources.hpp"
#include "tall/sources/normals.hpp"

namespace exactmc {

// data[rows][columns], and the sd of each row's noise[rows].
struct NoisyTable {
  const double *data, *noise;
  Index rows, columns;
};

class ResampledSource : public NormalSource {
 public:
  ResampledSource(Key key, Index item, Index columns, const NoisyTable& table)
      : NormalSource(key, item, columns), table_(table) {}
  void fill(Index row, const Tile& tile) const override {
    Index picks[tile_rows];
    pick({row, tile.rows}, picks);
    NormalSource::fill(row, tile);
    simd<SourceLoops>().add_picked(table_.data, table_.columns, table_.noise, picks, tile);
  }

 protected:
  virtual void pick(Rows rows, Index* picks) const {
    double uniforms[tile_rows];
    simd<RandomLoops>().uniforms(key_, address(Purpose::picks, item_), rows.first, rows.count,
                                 uniforms);
    // The largest uniform is 1 - 2^-53, so no product rounds up to the number of rows.
    for (Index i = 0; i < rows.count; ++i) picks[i] = Index(uniforms[i] * double(table_.rows));
  }

  NoisyTable table_;
};

inline BatchSource resampled_rows(Key key, const NoisyTable& table) {
  require(table.rows > 0, "the table must have a row to pick");
  return {most_addressable, table.columns, [=](Index item, Index leading_columns) {
            return std::make_unique<ResampledSource>(key, item, leading_columns, table);
          }};
}

}  // namespace exactmc

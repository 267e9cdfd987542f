// Another source's rows, one for each stratum of a t's volatility. Row i is divided by
// sqrt(m p[i]), so that with its probability p[i] it carries 1 / m of the variance.
#pragma once

#include "simd/tall/sources.hpp"
#include "tall/strata.hpp"

namespace exactmc {

// `raw` must outlive the source.
class VolatileSource : public Source {
 public:
  VolatileSource(const Source& raw, const Strata& strata)
      : Source(raw.columns()), raw_(raw), strata_(strata) {}

  void fill(Index row, const Tile& tile) const override {
    raw_.fill(row, tile);
    apply_volatility(row, tile);
  }

  void scale(Index row, const Tile& tile) const override {
    raw_.scale(row, tile);
    apply_volatility(row, tile);
  }

 private:
  void apply_volatility(Index row, const Tile& tile) const {
    double probabilities[tile_rows];
    tile_probabilities(strata_, {row, tile.rows}, probabilities);
    simd<SourceLoops>().unweigh(probabilities, double(strata_.count), tile);
  }

  const Source& raw_;
  Strata strata_;
};

inline BatchSource volatile_rows(const Strata& strata, const BatchSource& raw) {
  require_strata(strata);
  return {std::min(strata.count, raw.rows), raw.columns, [=](Index item, Index leading_columns) {
            return wrapped<VolatileSource>(raw.open(item, leading_columns), strata);
          }};
}

}  // namespace exactmc

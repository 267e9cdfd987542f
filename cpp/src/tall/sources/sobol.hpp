// Normal or Student t rows from scrambled Sobol points. Columns beyond the points' are random.
#pragma once

#include <optional>
#include <vector>

#include "simd/runtime/random.hpp"
#include "simd/tall/designs.hpp"
#include "simd/tall/sources.hpp"
#include "tall/sources/normals.hpp"

namespace exactmc {

struct SobolDesign {
  // [coordinates][digits], as binary fractions. They serve 2^digits rows.
  const std::uint64_t* directions;
  Index coordinates, digits;
  // For a t: a row's scale, from the normal score of a coordinate that goes before the columns'.
  std::optional<ExpSeries> mixing;
};

// Matousek's (1998) scrambling: a random unit lower triangular matrix and a random shift, modulo 2.
inline SobolCoordinate scrambled(const SobolDesign& design, Key key, Index item, Index coordinate) {
  using Word = std::uint64_t;
  constexpr Word first_digit = Word(1) << 63;
  Word words[1 + sobol_digits];  // the shift, and then the columns of the matrix
  const Counter origin = address(Purpose::scramble, item, coordinate);
  simd<RandomLoops>().bits(key, origin, 0, 1 + design.digits, words);
  const Word* directions = design.directions + coordinate * design.digits;
  SobolCoordinate result{/*shift=*/words[0], /*directions=*/{}};
  for (Index digit = 0; digit < design.digits; ++digit) {
    const Word matrix_column = (first_digit | words[1 + digit]) >> digit;
    for (Index k = digit; k < design.digits; ++k) {
      const Word direction_digit = (directions[k] >> (63 - digit)) & 1;
      result.directions[k] ^= matrix_column * direction_digit;
    }
  }
  return result;
}

class SobolSource : public NormalSource {
 public:
  SobolSource(Key key, Index item, Index columns, const SobolDesign& design)
      : NormalSource(key, item, columns), mixing_(design.mixing) {
    if (mixing_) mixing_coordinate_ = scrambled(design, key, item, 0);
    const Index mixing_coordinates = mixing_ ? 1 : 0;
    const Index end = std::min(mixing_coordinates + columns, design.coordinates);
    for (Index k = mixing_coordinates; k < end; ++k)
      coordinates_.push_back(scrambled(design, key, item, k));
  }

  void fill(Index row, const Tile& tile) const override {
    const DesignLoops& loops = simd<DesignLoops>();
    const auto sobol_columns = Index(coordinates_.size());
    for (Index j = 0; j < sobol_columns; ++j) {
      double* column = tile.data + j * tile.stride;
      loops.sobol_normals(coordinates_[std::size_t(j)], row, tile.rows, column);
    }
    fill_from_column(sobol_columns, row, tile);
    scale(row, tile);
  }

  void scale(Index row, const Tile& tile) const override {
    if (!mixing_) return;
    const DesignLoops& loops = simd<DesignLoops>();
    double scales[tile_rows] = {};
    loops.sobol_normals(mixing_coordinate_, row, tile.rows, scales);
    loops.exp_series(*mixing_, scales, tile.rows, scales);
    simd<SourceLoops>().scale_rows(scales, tile);
  }

 private:
  std::optional<ExpSeries> mixing_;
  SobolCoordinate mixing_coordinate_{};
  std::vector<SobolCoordinate> coordinates_;  // of the leading columns
};

inline BatchSource sobol_rows(Key key, Index columns, const SobolDesign& design) {
  require(design.coordinates > 0 && design.digits <= sobol_digits,
          "Sobol points need a coordinate, and at most 40 digits");
  return {Index(1) << design.digits, columns, [=](Index item, Index leading_columns) {
            return std::make_unique<SobolSource>(key, item, leading_columns, design);
          }};
}

}  // namespace exactmc

// Student t rows of unit scale: normals over sqrt(chi-square / df), drawn once a row.
#pragma once

#include <cmath>

#include "simd/tall/sources.hpp"
#include "tall/sources/normals.hpp"

namespace exactmc {

class StudentSource : public NormalSource {
 public:
  StudentSource(Key key, Index item, Index columns, double df)
      : NormalSource(key, item, columns), df_(df) {}
  void fill(Index row, const Tile& tile) const override {
    NormalSource::fill(row, tile);
    scale(row, tile);
  }
  void scale(Index row, const Tile& tile) const override {
    simd<SourceLoops>().divide_by_chi(key_, item_, row, df_, tile);
  }

 private:
  double df_;
};

inline BatchSource student_rows(Key key, Index columns, double df, Index first_item = 0) {
  require(df > 2 && std::isfinite(df), "df must be finite and above 2");
  constexpr double largest_df = 1e300;  // Beyond this the arithmetic would overflow.
  const double capped_df = std::min(df, largest_df);
  return {most_addressable, columns, [=](Index item, Index leading_columns) {
            return std::make_unique<StudentSource>(key, first_item + item, leading_columns,
                                                   capped_df);
          }};
}

}  // namespace exactmc

// Plain rows of a factor model.
#pragma once

#include "exactmc/normal.hpp"
#include "tall/source.hpp"

namespace exactmc {

// Each entry gets a normal of its own, times its column's sd and its row's scale.
struct Specifics {
  // [n]. Null stands for zeros.
  const double* sd = nullptr;
  // [n], a unit vector along which a row's normals have no part. Null stands for none.
  const double* excluded_direction = nullptr;
};

// As map_rows, for a root with many more columns than rows, plus the specifics.
void factor_rows(const BatchSource& factors, Key key, Index items, Rows rows, const Target& target,
                 const Specifics& specifics, double* out, const Runtime& runtime);

}  // namespace exactmc

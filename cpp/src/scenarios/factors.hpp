// Plain rows of a factor model.
#pragma once

#include "exactmc/normal.hpp"
#include "scenarios/source.hpp"

namespace exactmc {

// As map_rows, for a root with many more columns than rows. With specific_sd[n], each entry also
// gets a normal of its own, times its column's.
void factor_rows(const BatchSource& factors, Key key, Index items, Rows rows, const Target& target,
                 const double* specific_sd, double* out, const Runtime& runtime);

}  // namespace exactmc

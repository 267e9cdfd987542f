// Plain rows of a factor model.
#pragma once

#include "exactmc/normal.hpp"
#include "scenarios/source.hpp"

namespace exactmc {

// As map_rows, and each entry also gets a normal of its own, times its column's specific_sd[n].
void factor_rows(const BatchSource& factors, Key key, Index items, Rows rows, const Target& target,
                 const double* specific_sd, double* out, const Runtime& runtime);

}  // namespace exactmc

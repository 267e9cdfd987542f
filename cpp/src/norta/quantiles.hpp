// NORTA's rows (Ghosh and Henderson 2003, section 2): coloured normals, through tables of
// quantiles.
#pragma once

#include <vector>

#include "simd/norta/quantiles.hpp"
#include "tall/source.hpp"

namespace exactmc {

// Fills out[items][rows.count][n] from some rows of the source's items, from `first_item` on. Their
// first `rank` columns are coloured by root[rank][n], and the scores are looked up in tables[n].
// With `to_normal`, the coloured rows are Student t scores. Returns the flat indices of the
// untabled entries, in no order. Those hold their normal scores.
std::vector<Index> norta_rows(const BatchSource& source, Index first_item, Index items, Rows rows,
                              const double* root, Index rank, Index n, const NormalScore* to_normal,
                              const QuantileTable* tables, double* out, const Runtime& runtime);

}  // namespace exactmc

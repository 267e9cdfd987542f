// NORTA's rows (Ghosh and Henderson 2003, section 2): coloured normals, through tables of
// quantiles. All arrays are row-major and contiguous. Bad sizes throw std::invalid_argument.
#pragma once

#include "exactmc/passes.hpp"
#include "simd/norta/quantiles.hpp"

namespace exactmc {

// Fills out[normals.rows][n] from the piece's first `rank` columns, root[rank][n] and tables[n].
// Returns the flat indices of the untabled entries, in no order. Those hold their scores.
std::vector<Index> norta(const Piece& normals, const double* root, Index rank, Index n,
                         const QuantileTable* tables, double* out, const Runtime& runtime = {});

}  // namespace exactmc

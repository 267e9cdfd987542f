// NORTA on the rows of any source.
#pragma once

#include "exactmc/norta.hpp"
#include "tall/source.hpp"

namespace exactmc {

// As for a Piece, on some rows of the source's items from `first_item` on, into
// out[items][rows.count][n]. With `to_normal`, the coloured rows are Student t scores.
std::vector<Index> norta(const BatchSource& source, Index first_item, Index items, Rows rows,
                         const double* root, Index rank, Index n, const NormalScore* to_normal,
                         const QuantileTable* tables, double* out, const Runtime& runtime);

}  // namespace exactmc

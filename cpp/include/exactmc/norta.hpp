// NORTA's rows (Ghosh and Henderson 2003, section 2): coloured normals, through tables of
// quantiles. All arrays are row-major and contiguous. Bad sizes throw std::invalid_argument.
#pragma once

#include "exactmc/passes.hpp"

namespace exactmc {

constexpr double score_limit = 8;
constexpr Index table_cells = 64, cell_split = 8, cell_terms = 8;

// A quantile function of the normal score.
//
// Without guides, data[rows][cell_terms] holds polynomials, the constant term first, in a position
// from -1/2 to 1/2 across a cell. The first table_cells rows cover the scores within score_limit.
// A row that starts with NaN is split into cell_split parts, whose first row is its next entry; if
// that is 0, the cell is untabled. Values are kept from `low` to `high`.
//
// With guides, data[rows][2] holds steps: a threshold, the last one infinite, and the value up to
// it, or NaN if that is untabled. `guides` entries follow, for equal cells of the scores from `low`
// to `high`: a row at or before the cell's first.
struct QuantileTable {
  const double* data;
  Index rows, guides;
  double low, high;
};

// Fills out[normals.rows][n] from the piece's first `rank` columns, root[rank][n] and tables[n].
// Returns the flat indices of the untabled entries, in no order. Those hold their scores.
std::vector<Index> norta(const Piece& normals, const double* root, Index rank, Index n,
                         const QuantileTable* tables, double* out, const Runtime& runtime = {});

}  // namespace exactmc

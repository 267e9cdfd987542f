// Strata of a law, one for each row of a sample. Any run of them can be had without the others.
#pragma once

#include "tall/source.hpp"

namespace exactmc {

// The share row_shares[k] of the rows covers the lowest probabilities[k] of the law, with straight
// lines between these knots. Both rise from 0 to 1.
struct Crowding {
  const double *row_shares, *probabilities;
  Index knots;
};

// Strata come from the lowest up. Mirrored ones crowd the upper end as `crowding` does the lower,
// since only small probabilities keep all their digits.
struct Strata {
  Crowding crowding;
  Index count;
  bool is_mirrored = false;
};

void require_strata(const Strata& strata);

// Each writes rows.count <= tile_rows values: the probabilities, or the normal quantiles at the
// strata's middles.
void tile_probabilities(const Strata& strata, Rows rows, double* out);
void tile_scores(const Strata& strata, Rows rows, double* out);

// Writes the probabilities to out[rows.count], for any number of rows.
void stratum_probabilities(const Strata& strata, Rows rows, double* out, const Runtime& runtime);

}  // namespace exactmc

// What can be made exact in the rows of any source: nothing, two moments, or three.
#pragma once

#include <optional>
#include <vector>

#include "exactmc/normal.hpp"
#include "simd/tall/bend.hpp"
#include "tall/source.hpp"

namespace exactmc {

// Whole samples, into out[items][rows][n]. A target's root has a row for each column of the source.

// Writes mean + z root, for the rows z of the source. `out` may be where the source holds them.
void map_rows(const BatchSource& source, Index items, Rows rows, const Target& target, double* out,
              const Runtime& runtime);

// The Gram route: the first m rows get the target's mean, and its covariance for the divisor
// m - ddof. Throws std::domain_error if their columns are linearly dependent. With
// probabilities[m], which add up to 1, row i counts m probabilities[i] times.
void exact_covariance(const BatchSource& source, Index items, Index m, const Target& target,
                      int ddof, double* out, const Runtime& runtime,
                      const double* probabilities = nullptr);

// The rejection-free construction, which also gives them a Kollo skewness tau. It works in the
// coordinates S of Alexander, Meng and Wei (2022), where the skewness is p[n] = Omega' tau / n, and
// the target's root[n][n] is Omega' A, for the root A of the covariance that defines tau.
// The source's first column should be roughly standardised. Returns false, with `out` untouched,
// if some item cannot be bent to the target.
bool exact_skewness(const BatchSource& source, Index items, Index m, const Target& target,
                    const double* p, int ddof, double* out, const Runtime& runtime);

// The steps of those functions, for a sample that comes in pieces: the source's item 0. Add up the
// pieces' moments, plan a step, and map each piece by it.

// Writes the sums[columns] of the columns, and the sums cross[columns][columns] of their products.
// With probabilities[rows.count], row i counts rows.count probabilities[i] times.
void sum_rows(const BatchSource& source, Rows rows, double* sums, double* cross,
              const Runtime& runtime, const double* probabilities = nullptr);

// The map rows weights + shift, for row-major weights.
struct PlannedStep {
  std::vector<double> weights, shift;
  // Whether the mapped rows are the result. If not, they are only roughly white, and need a step of
  // their own: the sample was too ill-conditioned for one.
  bool is_final = false;
};

// The map that gives m rows with these moments the target's mean and the sums of centred products
// root' root. The target's rank is their number of columns. Throws std::domain_error if the columns
// are linearly dependent.
PlannedStep plan_step(const double* sums, const double* cross, Index m, const Target& target,
                      int steps_taken, const Runtime& runtime = {});

// The mildest bend of the first column, in the first m rows, that lets them have the skewness
// p[columns]. It keeps |p[1:]|^2 / residual_variance within `most_explained` if it can, and below 1
// otherwise.
std::optional<Bend> find_bend(const BatchSource& source, Index m, const double* p,
                              double most_explained, const Runtime& runtime);

}  // namespace exactmc

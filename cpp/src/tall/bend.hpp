// Step 1 of the rejection-free construction: bend one column to the skewness p[0], with enough
// kurtosis to carry the rest of p.
#pragma once

#include <optional>

#include "simd/tall/bend.hpp"
#include "simd/tile.hpp"
#include "tall/passes.hpp"

namespace exactmc {

// The other columns get their skewness by explaining part of a bend's residual variance. They may
// explain this share of it, so that some of their own variance stays free.
constexpr double most_explained_share = 0.8;

// For one tail weight, the mix of the two exponentials that comes nearest to a skewness.
struct Mix {
  Bend bend;
  double skewness_margin;  // how far inside the range of the mixes the skewness lies
  double kurtosis;
};

// Completes a bend that has all but its mix, from the sums[power_sum_count] that it gives on m
// values.
Mix nearest_mix(Bend bend, const double* sums, Index m);

// The bend with the lightest tails that lets m rows have the skewness p[n], if there is one. It
// keeps |p[1:]|^2 / residual_variance within `most_explained` if it can, and below 1 otherwise.
// `column` is the source of their first column alone.
std::optional<Bend> search_bend(const Source& column, Index m, const double* p, Index n,
                                double most_explained, const Context& context);

// Bent rows have a column for u, unless s is their only one.
constexpr Index bent_columns(Index columns) { return columns > 1 ? columns + 1 : columns; }

// Writes out[bent_columns(n)][n], the root that gives bent normals the skewness p[n]. root[n][n]
// is Omega' A.
void bent_root(const Bend& bend, const double* p, const double* root, Index n, double* out);

// The rows [u, s, the later columns] of another source. Only all their columns can be opened.
BatchSource bent_rows(const BatchSource& raw, const Bend& bend);

// Another source, with its first column bent to s.
class WithBentColumn : public Source {
 public:
  WithBentColumn(const Source& source, const Bend& bend)
      : Source(source.columns()), source_(source), bend_(bend) {}
  void fill(Index row, const Tile& tile) const override {
    source_.fill(row, tile);
    simd<BendLoops>().apply(bend_, tile.data, tile.rows);
  }

 private:
  const Source& source_;
  const Bend bend_;
};

// A source whose first column is s, with one more column before that: u, the part of s^2 that is
// uncorrelated with 1 and s. A lone column needs none.
class WithSquare : public Source {
 public:
  WithSquare(const Source& bent, const Bend& bend)
      : Source(bent_columns(bent.columns())), bent_(bent), bend_(bend) {}
  void fill(Index row, const Tile& tile) const override;

 private:
  const Source& bent_;
  const Bend bend_;
};

}  // namespace exactmc

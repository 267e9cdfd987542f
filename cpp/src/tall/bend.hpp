// Step 1 of the rejection-free construction: bend one column to the skewness p[0], with enough
// kurtosis to carry the rest of p.
#pragma once

#include <optional>

#include "simd/tall/bend.hpp"
#include "simd/tile.hpp"
#include "tall/passes.hpp"

namespace exactmc {

constexpr double most_explained_share = 0.8;

// For one tail weight, the mix of the two exponentials that comes nearest to a skewness.
struct Mix {
  Bend bend;
  double reach;  // how far inside the range of the mixes the skewness lies
  double kurtosis;
};

// From a bend with all but its mix, and the power sums[8] that it gives on m values.
Mix nearest_mix(Bend bend, const double* sums, Index m);

// `column` has one column, of m rows.
std::optional<Bend> search_bend(const Source& column, Index m, const double* p, Index n,
                                double most_explained, const Context& context);

// Bent rows have a column for u, unless s is their only one.
constexpr Index bent_columns(Index columns) { return columns > 1 ? columns + 1 : columns; }

// out[bent_columns(n)][n], the root that gives bent normals the skewness p[n], from root[n][n] =
// Omega' A.
void bent_root(const Bend& bend, const double* p, const double* root, Index n, double* out);

// The rows [u, s, the later columns] of another source. Only all their columns can be opened.
BatchSource bent_rows(const BatchSource& raw, const Bend& bend);

// Another source, with its first column bent to s.
class Bent : public Source {
 public:
  Bent(const Source& source, const Bend& bend)
      : Source(source.columns()), source_(source), bend_(bend) {}
  void fill(Index row, const Tile& tile) const override {
    source_.fill(row, tile);
    simd<BendLoops>().apply(bend_, tile.data, tile.rows);
  }

 private:
  const Source& source_;
  const Bend bend_;
};

// A bent source, after one more column: u, the part of s^2 that is uncorrelated with 1 and s. A
// lone column needs none.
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

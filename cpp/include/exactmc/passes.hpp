// The steps inside exact_normal and exact_kollo, one at a time: for samples that come in pieces,
// and for the caller's own. Add up the pieces' moments, plan a step, and map each piece by it.
#pragma once

#include <optional>
#include <vector>

#include "exactmc/normal.hpp"
#include "simd/tall/bend.hpp"

namespace exactmc {

// Some rows of a tall sample.
struct Piece {
  Index rows, columns;
  const double* data;    // [rows][columns]; or null, for the normals of `key` from row `first` on
  const double* centre;  // [columns], to subtract from the data; or null
  Key key;
  Index first;
  // If given, the first column is bent to s, and where there are others the standardised
  // s^2 - skewness s goes before it.
  std::optional<Bend> bend;

  Index width() const { return columns + (bend && columns > 1); }
};

// sums[width] of the columns, and cross[width][width] of their products.
void piece_moments(const Piece& piece, double* sums, double* cross, const Runtime& runtime = {});

// out[rows][n] = piece weights[width][n] + shift[n]. `out` may be the piece's data.
void map_piece(const Piece& piece, const double* weights, const double* shift, Index n, double* out,
               const Runtime& runtime = {});

struct Plan {
  std::vector<double> weights, shift;
  // Whether the mapped rows are the result. If not, they are only roughly white, and need a plan of
  // their own: the sample was too ill-conditioned for one step.
  bool final = false;
};

// The map that gives m rows with these moments the target's mean and the sums of centred products
// root' root. The rank is their width. Throws std::domain_error if the columns are linearly
// dependent.
Plan plan_step(const double* sums, const double* cross, Index m, const Target& target,
               int steps_taken, const Runtime& runtime = {});

// The mildest bend of a whole sample's first column that lets it have the skewness p[columns]. It
// keeps |p[1:]|^2 / spread within `margin` if it can, and below 1 otherwise.
std::optional<Bend> find_bend(const Piece& whole, const double* p, double margin,
                              const Runtime& runtime = {});

// out[width][n], the root that gives bent normals the skewness p[n], from root[n][n] = Omega' A.
void bent_root(const Bend& bend, const double* p, const double* root, Index n, double* out);

}  // namespace exactmc

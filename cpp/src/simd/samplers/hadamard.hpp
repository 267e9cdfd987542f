// The inner loops of a sample on a Hadamard frame.
#pragma once

#include "simd/loops.hpp"

namespace exactmc {

constexpr Index hadamard_panel_width = 8;  // columns
constexpr Index hadamard_order = 64;       // rows of a group

// Row i has one entry, in column i mod `columns`.
struct DisjointFrame {
  const double* entries;
  Index rows, columns;
};

// Rows that get a sign each, and then the matrix scale [[1, tilt], [-tilt, 1]] (x) H, for the
// Walsh-Hadamard matrix H of half their number.
struct RowGroup {
  std::uint32_t offsets[hadamard_order];  // within a panel
  std::uint64_t signs;                    // from the lowest bit up; 1 is minus
  double tilt, scale;
};

// Each works on panel[][hadamard_panel_width], of which `width` columns are in use.
struct HadamardLoops {
  // The frame times root[rank][stride]. Any further rows of the root are zero.
  void (*frame_times_root)(const DisjointFrame&, const double* root, Index rank, Index stride,
                           Index width, double* panel);
  // Transforms each group's rows in turn.
  void (*mix)(const RowGroup*, Index count, double* panel);
  // Turns m - 1 rows into m with the same sums of products about this mean, in out[m][stride].
  void (*reflect)(const double* panel, Index m, const double* mean, Index width, double* out,
                  Index stride);
  // Turns m - 1 rows into m whose weighted moments are those of reflect's rows. Each scale is
  // 1 / (sqrt_probabilities[i] sqrt(m)).
  void (*reflect_weighted)(const double* panel, Index m, const double* sqrt_probabilities,
                           const double* scales, const double* mean, Index width, double* out,
                           Index stride);
};

}  // namespace exactmc

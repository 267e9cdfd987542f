// The inner loops of the onion method.
#pragma once

#include "simd/gamma_shape.hpp"
#include "simd/loops.hpp"

namespace exactmc {

// The onion method's matrices of one order. Row k of the Cholesky factor has shapes[k].
struct OnionLaw {
  Key key;
  Index d;
  const GammaShape* shapes;
  bool cholesky;
};

// Up to this order, batches go one matrix a lane. Where a matrix of such an order goes by panels
// instead, its sums are taken in order, and give the same bits.
constexpr Index onion_lane_limit = 96;

// Small matrices are drawn several at once, with up to this many normals a lane between them.
constexpr Index onion_normals_at_once = 512;

// The doubles of scratch that draw_by_lane needs.
static constexpr Index onion_scratch(Index d) {
  return most_lanes * (3 * (d + 2) * (d + 2) + 2 * onion_normals_at_once);
}

// `draws` names each matrix as Onion does, and has spare entries up to a multiple of most_lanes.
struct CorrelationLoops {
  Index lanes;
  Index panel_rows;  // of a larger factor, which are packed together

  // Fills out[count][d][d], one matrix a lane, from radii[count][d - 1] unless that is null. Needs
  // d <= onion_lane_limit, and scratch[onion_scratch(d)].
  void (*draw_by_lane)(const OnionLaw&, const std::uint64_t* draws, const double* radii,
                       Index count, double* scratch, double* out);
  // Fills out[count / lanes][d - 1][lanes] with the chi variates of rows 1 on, for a multiple of
  // `lanes` matrices.
  void (*draw_chi)(const OnionLaw&, const std::uint64_t* draws, Index count, double* out);
  // start + z[0]^2 + z[1]^2 + ..., rounded as draw_by_lane rounds it.
  double (*squares_in_order)(double start, const double* z, Index count);
  // Writes x'y to out[rows][columns], and y'x to `mirror`, within [-1, 1]. The packed panels x and
  // y are [depth][panel_rows].
  void (*multiply_panels)(const double* x, const double* y, Index depth, Index rows, Index columns,
                          double* out, double* mirror, Index stride);
};

}  // namespace exactmc

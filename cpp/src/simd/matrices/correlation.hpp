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

constexpr Index onion_lane_limit = 96;  // as for givens_lane_limit

constexpr Index onion_least_normals = 512;
static constexpr Index onion_scratch(Index d) {
  return most_lanes * (3 * (d + 2) * (d + 2) + 2 * onion_least_normals);
}

// `draws` names each matrix as Onion does, and has spare entries up to a multiple of most_lanes.
struct CorrelationLoops {
  Index lanes;
  Index panel;  // rows of a larger factor that are packed together

  // out[count][d][d], from radii[count][d - 1] if they are given. Needs d <= onion_lane_limit, and
  // scratch[onion_scratch(d)].
  void (*small)(const OnionLaw&, const std::uint64_t* draws, const double* radii, Index count,
                double* scratch, double* out);
  // out[d - 1][count]: the chi variates of rows 1 on, for a multiple of `lanes` matrices.
  void (*chi)(const OnionLaw&, const std::uint64_t* draws, Index count, double* out);
  // start + z[0]^2 + z[1]^2 + ..., rounded as `small` rounds it.
  double (*squares_in_order)(double start, const double* z, Index count);
  // Writes x y' to out[rows][columns], and y x' to `mirror`, within [-1, 1]. The panels x and y are
  // [depth][panel].
  void (*block)(const double* x, const double* y, Index depth, Index rows, Index columns,
                double* out, double* mirror, Index stride);
};

}  // namespace exactmc

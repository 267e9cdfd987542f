// The Gram route: Z = Q R by the Cholesky factor of Z'Z, and then X = mean + scale Q root.
#pragma once

#include "exactmc/normal.hpp"
#include "tall/passes.hpp"

namespace exactmc {

struct Whitening {
  Target target;  // its rank is the number of columns of Z
  double scale;
  bool subtract_means;                    // from the columns of Z, first
  const double* probabilities = nullptr;  // of the rows, if they are not equal
};

// One step of the route: the map to apply to the rows that had these moments.
struct Step {
  Matrix weights;
  Buffer shift;
  // Rounding in Z'Z grows by cond(Z)^2. Where that would show, the step is not final: it only
  // whitens Z roughly, and the rows that it gives need a step of their own. Q stays the same.
  bool is_final;
};

// Throws std::domain_error if this is the last step of the budget, and cannot be final.
Step plan_step(Moments moments, Index m, const Whitening& goal, int steps_taken,
               const Context& context);

// Writes X to out[m][n]. The two sources give the same rows. `first_pass` is read once, before
// `later_passes`, which may be held in `out`.
void whiten(const Source& first_pass, const Source& later_passes, Index m, const Whitening& goal,
            double* out, const Context& context);

// Writes X to out[m][n], and reads the source only once: its rows wait in `out` between the passes.
void whiten_in_place(const Source& source, Index m, const Whitening& goal, double* out,
                     const Context& context);

}  // namespace exactmc

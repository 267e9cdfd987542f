// ROM simulation: equation (3) of Alexander, Meng and Wei (2022).
#pragma once

#include "exactmc/normal.hpp"

namespace exactmc {

enum class Rotation { none, haar, hessenberg };

// Fills out[batch.count][m][n] with mean + sqrt(m - ddof) Q L R A, for the L matrix l[m][n], a
// random permutation Q and a random rotation R. The target's root[n][n] is A itself.
void rom(Batch batch, const Target& target, const double* l, Index m, Rotation rotation,
         bool permute, int ddof, double* out, const Runtime& runtime = {});

}  // namespace exactmc

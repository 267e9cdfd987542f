// ROM simulation: equation (3) of Alexander, Meng and Wei (2022).
#pragma once

#include "exactmc/normal.hpp"
#include "tall/passes.hpp"

namespace exactmc {

constexpr double two_pi = 6.283185307179586;

enum class Rotation { none, haar, hessenberg };

// Equation (3), from l[m][n]. Here the target's root[n][n] is A itself.
void rom(Batch batch, const Target& target, const double* l, Index m, Rotation rotation,
         bool permute, int ddof, double* out, const Runtime& runtime = {});

}  // namespace exactmc

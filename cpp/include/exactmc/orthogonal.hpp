// Haar-distributed orthogonal matrices (Anderson, Olkin and Underhill 1987).
// All arrays are row-major and contiguous. Bad sizes throw std::invalid_argument.
#pragma once

#include "exactmc/runtime.hpp"

namespace exactmc {

// `householder` and `qr` need Runtime::blas.
enum class OrthogonalMethod { givens, householder, qr };

// Fills out[batch.count][n][columns] with orthonormal columns. With `special`, square matrices have
// determinant +1.
void random_orthogonal(Batch batch, Index n, Index columns, bool special, OrthogonalMethod method,
                       double* out, const Runtime& runtime = {});

// Equation (9) in both directions: q[count][n][n], angles[count][n (n - 1) / 2], signs[count][n].
void givens_angles(Index count, Index n, const double* q, double* angles, double* signs,
                   const Runtime& runtime = {});
void from_givens_angles(Index count, Index n, const double* angles, const double* signs, double* q,
                        const Runtime& runtime = {});

}  // namespace exactmc

// exactmc for C++ callers. Link the CMake target exactmc::kernels.
//
//   random_orthogonal     orthogonal.hpp   Haar matrices and frames
//   random_correlation    correlation.hpp  uniform and LKJ correlation matrices
//   multivariate_normal   normal.hpp       plain normal rows
//   exact_normal          normal.hpp       rows with an exact mean and covariance
//   exact_t               student.hpp      likewise, with Student t tails
//
// Each takes a Batch, whose key decides every number, fills the caller's row-major buffer, and
// takes a Runtime for threads and BLAS (runtime.hpp). Calls share no state, so any thread may make
// one. Bad sizes throw std::invalid_argument before the buffer is touched. Values are not checked:
// a mean and a root must be finite.
#pragma once

#include "exactmc/correlation.hpp"
#include "exactmc/normal.hpp"
#include "exactmc/orthogonal.hpp"
#include "exactmc/student.hpp"

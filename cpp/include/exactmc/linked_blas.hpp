// For programs that link a BLAS and LAPACK with the usual Fortran names and 32-bit integers, as
// CMake's LAPACK::LAPACK is. With other names or integers, fill in a Blas of your own.
#pragma once

#include "exactmc/runtime.hpp"

extern "C" void dgemm_(), dsyrk_(), dtrmm_(), dtrsm_(), dpotrf_(), dgeqrf_(), dorgqr_();

namespace exactmc {

inline constexpr Blas linked_blas{dgemm_, dsyrk_, dtrmm_, dtrsm_, dpotrf_, dgeqrf_, dorgqr_, false};

}  // namespace exactmc

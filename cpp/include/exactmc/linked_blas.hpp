// For programs that link a BLAS and LAPACK with the usual Fortran names and 32-bit integers, as
// CMake's LAPACK::LAPACK is. With other names or integers, fill in a Blas of your own.
#pragma once

#include "exactmc/runtime.hpp"

// A function with C linkage may have only one signature, and <lapacke.h> and its like give these
// theirs. So ours are C++ functions, which an assembler label binds to the same symbols.
#define EXACTMC_QUOTED(text) #text
#define EXACTMC_LABEL(prefix, name) __asm__(EXACTMC_QUOTED(prefix) #name)
#define EXACTMC_ROUTINE(name) void name() EXACTMC_LABEL(__USER_LABEL_PREFIX__, name)

namespace exactmc::fortran {

EXACTMC_ROUTINE(dgemm_);
EXACTMC_ROUTINE(dsyrk_);
EXACTMC_ROUTINE(dtrmm_);
EXACTMC_ROUTINE(dtrsm_);
EXACTMC_ROUTINE(dpotrf_);
EXACTMC_ROUTINE(dgeqrf_);
EXACTMC_ROUTINE(dorgqr_);

}  // namespace exactmc::fortran

#undef EXACTMC_ROUTINE
#undef EXACTMC_LABEL
#undef EXACTMC_QUOTED

// Programs may use the bare names in a Blas of their own. Other headers' declarations overload
// them.
using namespace exactmc::fortran;

namespace exactmc {

inline constexpr Blas linked_blas{
    fortran::dgemm_,  fortran::dsyrk_,  fortran::dtrmm_,  fortran::dtrsm_,
    fortran::dpotrf_, fortran::dgeqrf_, fortran::dorgqr_, false};

}  // namespace exactmc

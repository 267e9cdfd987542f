// What every kernel takes: the key of its random stream, and the resources that it may use.
#pragma once

#include <cstdint>
#include <exception>

namespace exactmc {

using Index = std::int64_t;

// A Philox4x32 key; the low half is the first key word. It decides every number of a call.
using Key = std::uint64_t;

// The items first, ..., first + count - 1 of the endless batch that belongs to a key.
struct Batch {
  Key key = 0;
  Index first = 0;
  Index count = 1;
};

// Fortran BLAS and LAPACK routines, for large matrices. Fill in every member. The library calls
// them from one thread at a time, and passes no hidden string lengths.
struct Blas {
  using Routine = void (*)();
  Routine dgemm, dsyrk, dtrmm, dtrsm, dpotrf, dgeqrf, dorgqr;
  bool ilp64;  // whether their integers have 64 bits
};

struct Runtime {
  int workers = 1;             // threads at most, the calling one included
  const Blas* blas = nullptr;  // optional: without it the library's own kernels serve every size
  bool (*interrupted)() = nullptr;  // polled on the calling thread, about 20 times a second
};

// Thrown once Runtime::interrupted has returned true. The output is then unspecified.
struct Interrupted : std::exception {
  const char* what() const noexcept override { return "interrupted"; }
};

// The instruction set in use: "avx512", "avx2" or "baseline". It is the best that the CPU has,
// unless the environment variable EXACTMC_SIMD names another; a name that cannot be used throws.
const char* simd_name();

}  // namespace exactmc

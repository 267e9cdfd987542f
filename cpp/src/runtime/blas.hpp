// Typed calls through the caller's table of BLAS and LAPACK routines. Column-major, as theirs are.
#pragma once

#include <limits>

#include "runtime/support.hpp"

namespace exactmc::blas {

// A Fortran argument: scalars go by address, and integers in the table's width.
class Argument {
 public:
  Argument(const Blas& table, Index value) {
    if (table.ilp64) {
      wide_ = value;
      address_ = &wide_;
      return;
    }
    require(value <= std::numeric_limits<std::int32_t>::max(),
            "a dimension is too large for this BLAS, whose integers have 32 bits");
    narrow_ = std::int32_t(value);
    address_ = &narrow_;
  }
  Argument(const Blas&, double value) : real_(value), address_(&real_) {}
  Argument(const Blas&, const void* pointer) : address_(const_cast<void*>(pointer)) {}
  Argument(const Argument&) = delete;

  void* address() const { return address_; }
  Index integer() const { return address_ == &wide_ ? wide_ : narrow_; }

 private:
  std::int64_t wide_ = 0;
  std::int32_t narrow_ = 0;
  double real_ = 0;
  void* address_;
};

// Whatever its type, a value reaches Fortran as an address.
template <class Value>
using AddressOf = void*;

template <class... Values>
void call(const Blas& table, Blas::Routine routine, const Values&... values) {
  using Signature = void (*)(AddressOf<Values>...);
  reinterpret_cast<Signature>(routine)(Argument(table, values).address()...);
}

// For LAPACK: appends the argument `info`, and returns it.
template <class... Values>
Index call_lapack(const Blas& table, Blas::Routine routine, const Values&... values) {
  Argument info(table, Index(0));
  call(table, routine, values..., info.address());
  return info.integer();
}

// For LAPACK routines that end in (work, lwork, info), on a matrix with this many columns.
template <class... Values>
void call_with_workspace(const Blas& table, Blas::Routine routine, Index columns,
                         const Values&... values) {
  constexpr Index work_per_column = 64;  // twice the block size that LAPACK chooses
  const Index work_size = work_per_column * columns;
  const Buffer work(work_size);
  const Index info = call_lapack(table, routine, values..., work.data(), work_size);
  if (info != 0) throw std::runtime_error("LAPACK refused its arguments");
}

}  // namespace exactmc::blas

// BLAS and LAPACK in plain loops, so that the sanitizers see what the library asks of them. Each
// routine has only the form that the library uses. Zeros are skipped, so sparse tests are quick.
#pragma once

#include <cstdint>

#include "check.hpp"

template <class Int>
class PlainBlas {
 public:
  static exactmc::Blas table() {
    return {routine(dgemm),  routine(dsyrk),  routine(dtrmm),  routine(dtrsm),
            routine(dpotrf), routine(dgeqrf), routine(dorgqr), sizeof(Int) == 8};
  }

 private:
  template <class Function>
  static exactmc::Blas::Routine routine(Function* function) {
    return reinterpret_cast<exactmc::Blas::Routine>(function);
  }

  // Every argument comes by address, untyped.
  static Index integer(void* x) { return *static_cast<Int*>(x); }
  static double real(void* x) { return *static_cast<double*>(x); }
  static bool is(void* flag, char letter) { return *static_cast<char*>(flag) == letter; }
  static double* column(void* a, void* stride, Index j) {
    return static_cast<double*>(a) + j * integer(stride);
  }

  static void add(double factor, const double* x, Index count, double* y) {
    for (Index i = 0; i < count && factor != 0; ++i) y[i] += factor * x[i];
  }

  static void dgemm(void* form_a, void* form_b, void* m, void* n, void* k, void* alpha, void* a,
                    void* lda, void* b, void* ldb, void* beta, void* c, void* ldc) {
    CHECK(is(form_a, 'N') && is(form_b, 'T') && real(alpha) == 1 && real(beta) == 0);
    for (Index j = 0; j < integer(n); ++j) {
      std::fill_n(column(c, ldc, j), integer(m), 0.0);
      for (Index t = 0; t < integer(k); ++t)
        add(column(b, ldb, t)[j], column(a, lda, t), integer(m), column(c, ldc, j));
    }
  }

  static void dsyrk(void* half, void* form, void* n, void* k, void* alpha, void* a, void* lda,
                    void* beta, void* c, void* ldc) {
    CHECK(is(half, 'L') && is(form, 'T') && real(alpha) == 1 && real(beta) == 1);
    for (Index j = 0; j < integer(n); ++j)
      for (Index t = 0; t < integer(k); ++t)
        if (const double factor = column(a, lda, j)[t]; factor != 0)
          for (Index i = j; i < integer(n); ++i)
            column(c, ldc, j)[i] += factor * column(a, lda, i)[t];
  }

  static void dtrmm(void* side, void* half, void* form, void* diagonal, void* m, void* n,
                    void* alpha, void* a, void* lda, void* b, void* ldb) {
    CHECK(is(side, 'L') && is(half, 'L') && is(form, 'N') && is(diagonal, 'N') && real(alpha) == 1);
    for (Index j = 0; j < integer(n); ++j)
      for (Index t = integer(m) - 1; t >= 0; --t) {
        double* x = column(b, ldb, j) + t;
        add(x[0], column(a, lda, t) + t + 1, integer(m) - t - 1, x + 1);
        x[0] *= column(a, lda, t)[t];
      }
  }

  static void dtrsm(void* side, void* half, void* form, void* diagonal, void* m, void* n,
                    void* alpha, void* a, void* lda, void* b, void* ldb) {
    CHECK(is(side, 'R') && is(half, 'L') && is(form, 'N') && is(diagonal, 'N') && real(alpha) == 1);
    for (Index j = integer(n) - 1; j >= 0; --j) {
      const double* l = column(a, lda, j);
      double* x = column(b, ldb, j);
      for (Index t = j + 1; t < integer(n); ++t) add(-l[t], column(b, ldb, t), integer(m), x);
      for (Index i = 0; i < integer(m); ++i) x[i] /= l[j];
    }
  }

  static void dpotrf(void* half, void* n, void* a, void* lda, void* info) {
    CHECK(is(half, 'L'));
    for (Index j = 0; j < integer(n); ++j) {
      double* l = column(a, lda, j);
      if (!(l[j] > 0)) {
        *static_cast<Int*>(info) = Int(j + 1);
        return;
      }
      const double pivot = std::sqrt(l[j]);
      for (Index i = j; i < integer(n); ++i) l[i] /= pivot;
      for (Index t = j + 1; t < integer(n); ++t)
        add(-l[t], l + t, integer(n) - t, column(a, lda, t) + t);
    }
  }

  // x -= tau v v'x, where v[0] stands for 1.
  static void reflect(double tau, const double* v, Index count, double* x) {
    double product = x[0];
    for (Index i = 1; i < count; ++i) product += v[i] * x[i];
    x[0] -= tau * product;
    add(-tau * product, v + 1, count - 1, x + 1);
  }

  static void dgeqrf(void* m, void* n, void* a, void* lda, void* taus, void* work, void* size,
                     void*) {
    std::fill_n(static_cast<double*>(work), integer(size), NAN);
    for (Index k = 0; k < integer(n); ++k) {
      double *v = column(a, lda, k) + k, squares = 0;
      const Index count = integer(m) - k;
      for (Index i = 0; i < count; ++i) squares += v[i] * v[i];
      const double beta = count > 1 ? -std::copysign(std::sqrt(squares), v[0]) : v[0];
      const double tau = static_cast<double*>(taus)[k] = (beta - v[0]) / beta;
      for (Index i = 1; i < count; ++i) v[i] /= v[0] - beta;
      v[0] = beta;
      for (Index j = k + 1; j < integer(n); ++j) reflect(tau, v, count, column(a, lda, j) + k);
    }
  }

  static void dorgqr(void* m, void* n, void* reflections, void* a, void* lda, void* taus,
                     void* work, void* size, void*) {
    CHECK(integer(reflections) == integer(n));
    std::fill_n(static_cast<double*>(work), integer(size), NAN);
    for (Index k = integer(n) - 1; k >= 0; --k) {
      double* v = column(a, lda, k) + k;
      const double tau = static_cast<double*>(taus)[k];
      const Index count = integer(m) - k;
      for (Index j = k + 1; j < integer(n); ++j) reflect(tau, v, count, column(a, lda, j) + k);
      for (Index i = 1; i < count; ++i) v[i] *= -tau;
      std::fill(v - k, v, 0.0);
      v[0] = 1 - tau;
    }
  }
};

inline const exactmc::Blas narrow_blas = PlainBlas<std::int32_t>::table();
inline const exactmc::Blas ilp64_blas = PlainBlas<std::int64_t>::table();

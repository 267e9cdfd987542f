// A few lines of test harness, so that the tests build anywhere with the compiler alone.
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <vector>

#include "exactmc/runtime.hpp"

using exactmc::Index;

bool add_test(const char* name, void (*body)());

#define TEST(name)                                        \
  static void name();                                     \
  static const bool name##_added = add_test(#name, name); \
  static void name()

#define CHECK(...) \
  if (!(__VA_ARGS__)) throw std::logic_error("line " + std::to_string(__LINE__) + ": " #__VA_ARGS__)

template <class Error, class Call>
bool throws(Call call) {
  try {
    call();
  } catch (const Error&) {
    return true;
  }
  return false;
}

// A row-major array that starts as NaN, so that an entry left unwritten shows.
struct Table {
  Table(Index row_count, Index column_count)
      : rows(row_count), columns(column_count), values(std::size_t(rows * columns), NAN) {}
  double* operator[](Index row) { return values.data() + row * columns; }
  const double* operator[](Index row) const { return values.data() + row * columns; }

  Index rows, columns;
  std::vector<double> values;
};

// (x - shift)'(x - shift) / divisor.
inline Table products(const Table& x, double shift = 0, double divisor = 1) {
  Table result(x.columns, x.columns);
  for (Index i = 0; i < x.columns; ++i)
    for (Index j = 0; j <= i; ++j) {
      double total = 0;
      for (Index row = 0; row < x.rows; ++row) total += (x[row][i] - shift) * (x[row][j] - shift);
      result[i][j] = result[j][i] = total / divisor;
    }
  return result;
}

inline Table identity(Index n) {
  Table result(n, n);
  for (Index i = 0; i < n * n; ++i) result[0][i] = i % (n + 1) == 0;
  return result;
}

inline bool close(const Table& a, const Table& b, double tolerance) {
  return std::equal(a.values.begin(), a.values.end(), b.values.begin(), b.values.end(),
                    [&](double x, double y) { return std::abs(x - y) <= tolerance; });
}

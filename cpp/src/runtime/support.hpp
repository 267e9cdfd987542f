// Small helpers for the code outside simd/.
#pragma once

#include <algorithm>
#include <memory>
#include <stdexcept>

#include "runtime/cache.hpp"
#include "simd/loops.hpp"

namespace exactmc {

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

// The stream has 40 bits for an item and for a position, and 24 for a column.
constexpr Index most_addressable = Index(1) << 40;
constexpr Index stream_column_limit = Index(1) << 24;

inline void require_addressable(Batch batch, Index rows, Index columns) {
  require(batch.first >= 0 && batch.count >= 0 && batch.count <= most_addressable - batch.first,
          "items and rows must lie between 0 and 2^40");
  require(rows >= 0 && rows <= most_addressable, "the number of rows must lie between 0 and 2^40");
  require(columns >= 0 && columns < stream_column_limit,
          "the number of columns must be below 2^24");
}

constexpr double two_pi = 6.283185307179586;

constexpr Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }
constexpr Index round_up(Index a, Index b) { return ceil_div(a, b) * b; }

// A result of this many entries fits the second cache, so its rows may as well be on their way
// there while other work goes on.
constexpr Index cached_entries = 40'000;

// Asks for a row in the second cache.
inline void warm(const double* row, Index count) {
  for (Index j = 0; j < count; j += cache_line_in_doubles)
    __builtin_prefetch(row + j, /*rw=*/0, /*locality=*/2);
}

// Uninitialised doubles that start on a cache line, with vector_slack to spare.
class Buffer {
 public:
  explicit Buffer(Index size = 0);
  static Buffer zeros(Index size);
  double* data() const { return data_; }
  operator double*() const { return data_; }

 private:
  std::unique_ptr<double[]> storage_;
  double* data_ = nullptr;
};

// A row-major matrix that owns its entries. They start as zeros, unless given.
struct Matrix {
  Matrix(Index row_count, Index column_count)
      : Matrix(row_count, column_count, Buffer::zeros(row_count * column_count)) {}
  Matrix(Index row_count, Index column_count, Buffer entries)
      : rows(row_count), columns(column_count), data(std::move(entries)) {}
  double* operator[](Index row) const { return data + row * columns; }

  Index rows, columns;
  Buffer data;
};

}  // namespace exactmc

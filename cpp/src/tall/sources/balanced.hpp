// A balanced bootstrap (Davison, Hinkley and Schechtman 1986): m rows that take each row of a table
// equally often, as nearly as can be, and in a random order.
#pragma once

#include <numeric>

#include "simd/runtime/random.hpp"
#include "simd/tall/designs.hpp"
#include "tall/sources/resampled.hpp"

namespace exactmc {

// The m places of a sample go to the table's rows in this order. The first `fixed_rows` rows get
// `copies` places each. The others share the rest evenly, from a random start.
struct Allotment {
  const Index* order;
  Index fixed_rows, copies, m;
};

// A random permutation of m rows, any run of which can be had without the others. A Feistel network
// permutes m numbers or more, and is applied again to those that land beyond m (Black and Rogaway
// 2002).
class Shuffle {
 public:
  Shuffle(Key key, Counter origin, Index m) : m_(std::uint64_t(m)) {
    network_.low_digits = least_digits;
    while ((std::uint64_t(1) << (2 * network_.low_digits)) < m_) ++network_.low_digits;
    const Index high_count = ceil_div(m, Index(1) << network_.low_digits);
    network_.high_count = std::uint64_t(std::max(high_count, Index(1) << least_digits));
    simd<RandomLoops>().bits(key, origin, 0, feistel_rounds, network_.keys);
  }

  // Writes the rows' places to the start of out[tile_rows], and may change the rest.
  void places(Rows rows, std::uint64_t* out) const {
    std::iota(out, out + tile_rows, std::uint64_t(rows.first));
    simd<DesignLoops>().permute(network_, rows.count, out);
    const auto is_beyond = [m = m_](std::uint64_t place) { return place >= m; };
    std::uint64_t* const end = out + rows.count;
    std::uint64_t* place = std::find_if(out, end, is_beyond);
    while (place != end) {
      *place = permuted(*place);
      place = std::find_if(place, end, is_beyond);
    }
  }

 private:
  // The least binary digits of either part of a number. With fewer, two numbers often keep their
  // difference through all the rounds.
  static constexpr int least_digits = 4;

  std::uint64_t permuted(std::uint64_t number) const {
    std::uint64_t vector[most_lanes] = {number};
    simd<DesignLoops>().permute(network_, 1, vector);
    return vector[0];
  }

  std::uint64_t m_;
  Feistel network_{};
};

class BalancedSource : public ResampledSource {
 public:
  BalancedSource(Key key, Index item, Index columns, const NoisyTable& table,
                 const Allotment& allotment)
      : ResampledSource(key, item, columns, table),
        allotment_(allotment),
        shuffle_(key, address(Purpose::balance, item), allotment.m) {
    simd<RandomLoops>().uniforms(key, address(Purpose::balance, item), feistel_rounds, 1, &start_);
  }

 private:
  void pick(Rows rows, Index* picks) const override {
    const auto [order, fixed_rows, copies, m] = allotment_;
    const Index fixed_places = fixed_rows * copies;
    const Index last_position = table_.rows - 1;  // in `order`
    const double start = start_;
    const double rows_per_place = double(table_.rows - fixed_rows) / double(m - fixed_places);
    std::uint64_t places[tile_rows];
    shuffle_.places(rows, places);
    for (Index i = 0; i < rows.count; ++i) {
      const auto place = Index(places[i]);
      if (place < fixed_places) {
        picks[i] = order[place / copies];
        continue;
      }
      const auto beyond_fixed = Index((double(place - fixed_places) + start) * rows_per_place);
      // The product may have rounded up, beyond the last position.
      picks[i] = order[std::min(fixed_rows + beyond_fixed, last_position)];
    }
  }

  Allotment allotment_;
  Shuffle shuffle_;
  double start_ = 0;
};

inline BatchSource balanced_rows(Key key, const NoisyTable& table, const Allotment& allotment) {
  const auto [order, fixed_rows, copies, m] = allotment;
  require_addressable({}, m, table.columns);
  require(fixed_rows >= 0 && fixed_rows < table.rows && copies > 0 && m > 0 &&
              fixed_rows <= (m - 1) / copies,
          "the fixed_rows rows must leave a row of the table, and a place for it");
  for (Index k = 0; k < table.rows; ++k)
    require(order[k] >= 0 && order[k] < table.rows, "the order must list rows of the table");
  return {m, table.columns, [=](Index item, Index leading_columns) {
            return std::make_unique<BalancedSource>(key, item, leading_columns, table, allotment);
          }};
}

}  // namespace exactmc

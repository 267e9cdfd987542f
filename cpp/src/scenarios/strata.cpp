#include "scenarios/strata.hpp"

#include "runtime/parallel.hpp"
#include "scenarios/source.hpp"

namespace exactmc {
namespace {

// edges[rows.count + 1]: the probability below each of these strata, and below the next.
void find_edges(const Crowding& crowding, Index m, Rows rows, double* edges) {
  const auto [shares, probabilities, knots] = crowding;
  Index knot = -1;
  double slope = 0;
  for (Index i = 0; i <= rows.count; ++i) {
    const double share = double(rows.first + i) / double(m);
    if (knot < 0 || share >= shares[knot + 1]) {
      knot = std::upper_bound(shares + 1, shares + knots - 1, share) - shares - 1;
      slope = (probabilities[knot + 1] - probabilities[knot]) / (shares[knot + 1] - shares[knot]);
    }
    edges[i] = share == 1 ? 1 : probabilities[knot] + slope * (share - shares[knot]);
  }
}

void fill_strata(const Crowding& crowding, const ExpSeries* t_ratio, Index m, Rows rows,
                 double* values, double* probabilities) {
  double edges[tile_rows + 1], middles[tile_rows] = {}, ratios[tile_rows];
  find_edges(crowding, m, rows, edges);
  for (Index i = 0; i < rows.count; ++i) {
    probabilities[i] = edges[i + 1] - edges[i];
    middles[i] = (edges[i] + edges[i + 1]) / 2;
  }
  simd().designs.normal_quantiles(middles, rows.count, values);
  if (!t_ratio) return;
  simd().designs.exp_series(*t_ratio, values, rows.count, ratios);
  for (Index i = 0; i < rows.count; ++i) values[i] *= ratios[i];
}

}  // namespace

void strata(const Crowding& crowding, const ExpSeries* t_ratio, Index m, double* values,
            double* probabilities, const Runtime& runtime) {
  require(crowding.knots >= 2, "the crowding needs two knots");
  const auto fill_tiles = [&](Index first_tile, Index tiles, const Context&) {
    for (Index tile = first_tile; tile < first_tile + tiles; ++tile) {
      const Index row = tile * tile_rows;
      fill_strata(crowding, t_ratio, m, {row, std::min(tile_rows, m - row)}, values + row,
                  probabilities + row);
    }
  };
  Call call(runtime);
  Context(call).for_items(ceil_div(m, tile_rows), 5 * tile_rows, 1, fill_tiles);
}

}  // namespace exactmc

#include "tall/strata.hpp"

#include <functional>

#include "runtime/parallel.hpp"
#include "simd/tall/designs.hpp"

namespace exactmc {
namespace {

constexpr double tile_cost = 2 * tile_rows;  // of one tile's probabilities

// The knot at which the straight line through this share of the rows starts.
Index knot_below(const Crowding& crowding, double share) {
  const double* shares = crowding.row_shares;
  const double* last_knot = shares + crowding.knots - 1;
  const double* knot_above = std::upper_bound(shares + 1, last_knot, share);
  return (knot_above - shares) - 1;
}

// Writes edges[rows.count + 1]: the probability below each of these strata, and below the next. For
// mirrored ones, it is the probability above, from the last of them to the first.
void find_edges(const Strata& strata, Rows rows, double* edges) {
  const double* shares = strata.crowding.row_shares;
  const double* probabilities = strata.crowding.probabilities;
  const Index first = strata.is_mirrored ? strata.count - rows.first - rows.count : rows.first;
  Index knot = 0;
  double slope = 0;
  for (Index i = 0; i <= rows.count; ++i) {
    const double share = double(first + i) / double(strata.count);
    if (i == 0 || share >= shares[knot + 1]) {
      knot = knot_below(strata.crowding, share);
      slope = (probabilities[knot + 1] - probabilities[knot]) / (shares[knot + 1] - shares[knot]);
    }
    edges[i] = share == 1 ? 1 : probabilities[knot] + slope * (share - shares[knot]);
  }
}

}  // namespace

void require_strata(const Strata& strata) {
  require(strata.crowding.knots >= 2, "the crowding needs two knots");
  require_addressable({}, strata.count, 1);
}

void tile_probabilities(const Strata& strata, Rows rows, double* out) {
  double edges[tile_rows + 1];
  find_edges(strata, rows, edges);
  for (Index i = 0; i < rows.count; ++i) out[i] = edges[i + 1] - edges[i];
  if (strata.is_mirrored) std::reverse(out, out + rows.count);
}

void tile_scores(const Strata& strata, Rows rows, double* out) {
  double edges[tile_rows + 1];
  double middles[tile_rows] = {};
  find_edges(strata, rows, edges);
  for (Index i = 0; i < rows.count; ++i) middles[i] = (edges[i] + edges[i + 1]) / 2;
  simd<DesignLoops>().normal_quantiles(middles, rows.count, out);
  if (!strata.is_mirrored) return;
  std::reverse(out, out + rows.count);
  std::transform(out, out + rows.count, out, std::negate<>());
}

void stratum_probabilities(const Strata& strata, Rows rows, double* out, const Runtime& runtime) {
  require_strata(strata);
  require(rows.first >= 0 && rows.first <= strata.count - rows.count,
          "the rows must lie within the strata");
  const auto fill_tiles = [&](Index first_tile, Index tiles, const Context&) {
    for (Index tile = first_tile; tile < first_tile + tiles; ++tile) {
      const Index offset = tile * tile_rows;
      const Rows tile_of_rows{rows.first + offset, std::min(tile_rows, rows.count - offset)};
      tile_probabilities(strata, tile_of_rows, out + offset);
    }
  };
  Call call(runtime);
  Context(call).for_items(ceil_div(rows.count, tile_rows), tile_cost, /*unit=*/1, fill_tiles);
}

}  // namespace exactmc

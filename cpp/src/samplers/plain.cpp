#include "samplers/plain.hpp"

#include <vector>

#include "runtime/cache.hpp"
#include "runtime/parallel.hpp"
#include "runtime/stream.hpp"
#include "simd/runtime/linear_algebra.hpp"
#include "simd/runtime/random.hpp"
#include "simd/samplers/plain.hpp"
#include "tall/requirements.hpp"

namespace exactmc {
namespace {

constexpr Index noise_entries = 1536;  // drawn at once, for the first cache

// Costs, in rough nanoseconds.
constexpr double item_overhead = 500;
constexpr double entry_overhead = 5;
constexpr double factor_terms_per_nanosecond = 20;

Index coefficients_per_column(Index rank) { return coefficients_before_root + rank; }

// A tile of rows is made in bands of columns, whose coefficients stay in the second cache.
class FactorMap {
 public:
  FactorMap(const Target& target, const Specifics& specifics)
      : n_(target.n),
        rank_(target.rank),
        band_width_(band_width_for(target)),
        has_noise_(specifics.sd != nullptr),
        excluded_direction_(has_noise_ ? specifics.excluded_direction : nullptr),
        coefficients_(packed_coefficients(target, specifics.sd)) {
    if (!excluded_direction_) return;
    for (Index j = 0; j < n_; ++j)
      excluded_loadings_.push_back(excluded_direction_[j] * specifics.sd[j]);
  }

  Index scratch_size() const {
    return rank_ * tile_rows + noise_entries + simd<PlainLoops>().panel_width;
  }

  // `scratch` must start as zeros, since the loop reads padding and noise that is not drawn.
  void draw_tile(const Source& source, Key key, Index item, Rows rows, double* scratch,
                 double* out) const {
    double* factors = scratch;
    double* normals = scratch + rank_ * tile_rows;
    source.fill(rows.first, {factors, tile_rows, rows.count, rank_});
    double scales[tile_rows + factor_row_unit];
    std::fill(std::begin(scales), std::end(scales), 1.0);
    if (has_noise_) source.scale(rows.first, {scales, tile_rows, rows.count, 1});

    double projections[tile_rows] = {};  // of each row's normals on the excluded direction
    const Index strip_rows = noise_entries / band_width_ / factor_row_unit * factor_row_unit;
    for (Index column = 0; column < n_; column += band_width_) {
      const Index width = std::min(band_width_, n_ - column);
      const double* coefficients = coefficients_ + column * coefficients_per_column(rank_);
      for (Index row = 0; row < rows.count; row += strip_rows) {
        const Index count = std::min(strip_rows, rows.count - row);
        if (has_noise_) draw_normals(key, item, {rows.first + row, count}, column, width, normals);
        if (excluded_direction_) add_projections(normals, count, column, width, projections + row);
        const Tile strip{factors + row, tile_rows, count, rank_};
        const Noise noise{normals, scales + row, band_width_};
        simd<PlainLoops>().combine(strip, coefficients, noise, width, out + row * n_ + column, n_);
      }
    }
    if (excluded_direction_) remove_projections(projections, scales, rows.count, out);
  }

 private:
  // Normals come in pairs, so each row takes an even number.
  static Index normals_per_row(Index n) { return round_up(n, 2); }

  static Index band_width_for(const Target& target) {
    const Index columns_in_cache = cached_entries / coefficients_per_column(target.rank) + 1;
    const Index in_whole_panels = round_up(columns_in_cache, 2 * simd<PlainLoops>().panel_width);
    const Index widest_noise = noise_entries / factor_row_unit;
    return std::min({normals_per_row(target.n), in_whole_panels, widest_noise});
  }

  // The mean, the specific sd and the root, as PlainLoops::combine reads them.
  static Buffer packed_coefficients(const Target& target, const double* specific_sd) {
    const Index n = target.n;
    const Index panel_width = simd<PlainLoops>().panel_width;
    Buffer packed = Buffer::zeros(round_up(n, panel_width) * coefficients_per_column(target.rank));
    double* next = packed;
    for (Index column = 0; column < n; column += panel_width) {
      const auto pack = [&](const double* row) {
        if (row) std::copy_n(row + column, std::min(panel_width, n - column), next);
        next += panel_width;
      };
      pack(target.mean);
      pack(specific_sd);
      for (Index k = 0; k < target.rank; ++k) pack(target.root + k * n);
    }
    return packed;
  }

  // Fills `width` columns of normals[rows.count][band_width_].
  void draw_normals(Key key, Index item, Rows rows, Index first_column, Index width,
                    double* normals) const {
    const Counter origin = address(Purpose::specific, item);
    const Index stride = normals_per_row(n_);
    const Index first_normal = rows.first * stride + first_column;
    if (band_width_ == stride) {  // Whole rows follow each other in the stream.
      simd<RandomLoops>().normals(key, origin, first_normal, rows.count * stride, normals);
      return;
    }
    for (Index i = 0; i < rows.count; ++i)
      simd<RandomLoops>().normals(key, origin, first_normal + i * stride, width,
                                  normals + i * band_width_);
  }

  // Adds one band's part to the projections of `count` rows.
  void add_projections(const double* normals, Index count, Index first_column, Index width,
                       double* projections) const {
    double parts[tile_rows];
    simd<LinearAlgebraLoops>().dots(normals, band_width_, count, excluded_direction_ + first_column,
                                    width, /*scale=*/1, parts);
    for (Index i = 0; i < count; ++i) projections[i] += parts[i];
  }

  void remove_projections(const double* projections, const double* scales, Index count,
                          double* out) const {
    for (Index i = 0; i < count; ++i) {
      const double scaled_projection = projections[i] * scales[i];
      simd<LinearAlgebraLoops>().eliminate(&scaled_projection, /*weight_step=*/1,
                                           excluded_loadings_.data(), /*stride=*/n_, /*depth=*/1,
                                           /*scale=*/1, /*count=*/n_, out + i * n_);
    }
  }

  Index n_, rank_, band_width_;
  bool has_noise_;
  const double* excluded_direction_;
  Buffer coefficients_;
  std::vector<double> excluded_loadings_;  // what a unit along that direction adds to a row
};

}  // namespace

void factor_rows(const BatchSource& factors, Key key, Index items, Rows rows, const Target& target,
                 const Specifics& specifics, double* out, const Runtime& runtime) {
  require_rows(factors, items, rows);
  require_root_for(factors, target);
  if (target.n == 0) return;
  constexpr Index most_entries = Index(1) << 61;
  require(rows.first + rows.count < most_entries / target.n,
          "a sample must have fewer than 2^61 entries");
  const FactorMap map(target, specifics);
  const double entry_cost = entry_overhead + double(target.rank) / factor_terms_per_nanosecond;
  const double row_cost = double(target.n) * entry_cost;
  const auto draw = [&](Index item, const Context& context) {
    const auto source = factors.open(item, factors.columns);
    const Index tiles = ceil_div(rows.count, tile_rows);
    const int team = context.team(tiles, tile_rows * row_cost);
    const Index scratch_per_worker = round_up(map.scratch_size(), cache_line_in_doubles);
    const Buffer scratch = Buffer::zeros(team * scratch_per_worker);
    context.for_each_spread(tiles, team, [&](Index tile, int worker) {
      const Index row = tile * tile_rows;
      const Rows rows_of_tile{rows.first + row, std::min(tile_rows, rows.count - row)};
      double* x = out + (item * rows.count + row) * target.n;
      map.draw_tile(*source, key, item, rows_of_tile, scratch + worker * scratch_per_worker, x);
    });
  };
  const double item_cost = item_overhead + double(rows.count) * row_cost;
  Call call(runtime);
  Context(call).for_each_item(items, item_cost, /*uses_blas=*/false, draw);
}

}  // namespace exactmc

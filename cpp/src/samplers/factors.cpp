#include "samplers/factors.hpp"

#include <vector>

#include "runtime/parallel.hpp"
#include "runtime/stream.hpp"
#include "simd/runtime/linear_algebra.hpp"
#include "simd/runtime/random.hpp"
#include "simd/samplers/factors.hpp"
#include "tall/requirements.hpp"

namespace exactmc {
namespace {

constexpr Index noise_entries = 1536;  // drawn at once, for the first cache

// A tile of rows is made in bands of columns, whose weights stay in the second cache.
class FactorMap {
 public:
  FactorMap(const Target& target, const Specifics& specifics)
      : n_(target.n),
        depth_(target.rank),
        band_(band_for(target)),
        has_noise_(specifics.sd != nullptr),
        left_out_(has_noise_ ? specifics.left_out : nullptr),
        weights_(Buffer::zeros(round_up(n_, simd<FactorLoops>().panel) * (depth_ + 2))) {
    const Index panel = simd<FactorLoops>().panel;
    double* next = weights_;
    for (Index left = 0; left < n_; left += panel) {
      const auto pack = [&](const double* row) {
        if (row) std::copy_n(row + left, std::min(panel, n_ - left), next);
        next += panel;
      };
      pack(target.mean);
      pack(specifics.sd);
      for (Index t = 0; t < depth_; ++t) pack(target.root + t * n_);
    }
    for (Index j = 0; left_out_ && j < n_; ++j)
      left_out_image_.push_back(left_out_[j] * specifics.sd[j]);
  }

  Index scratch_size() const {
    return depth_ * tile_rows + noise_entries + simd<FactorLoops>().panel;
  }

  // `scratch` must start as zeros, since the kernel reads padding and noise that is not drawn.
  void draw_tile(const Source& source, Key key, Index item, Rows rows, double* scratch,
                 double* out) const {
    double* noise = scratch + depth_ * tile_rows;
    source.fill(rows.first, {scratch, tile_rows, rows.count, depth_});
    double scales[tile_rows + factor_row_unit];
    std::fill(std::begin(scales), std::end(scales), 1.0);
    if (has_noise_) source.scale(rows.first, {scales, tile_rows, rows.count, 1});

    double along[tile_rows] = {};  // each row's normals, in the direction that is left out
    const Index strip = noise_entries / band_ / factor_row_unit * factor_row_unit;
    for (Index left = 0; left < n_; left += band_)
      for (Index top = 0; top < rows.count; top += strip) {
        const Index width = std::min(band_, n_ - left), count = std::min(strip, rows.count - top);
        if (has_noise_) draw_noise(key, item, {rows.first + top, count}, left, width, noise);
        if (left_out_) add_parts_along(noise, count, left, width, along + top);
        simd<FactorLoops>().combine({scratch + top, tile_rows, count, depth_},
                                    weights_ + left * (depth_ + 2), {noise, scales + top, band_},
                                    width, out + top * n_ + left, n_);
      }
    if (left_out_) remove_parts_along(along, scales, rows.count, out);
  }

 private:
  // Normals come in pairs, so each row takes an even number.
  static Index noise_a_row(Index n) { return round_up(n, 2); }

  static Index band_for(const Target& target) {
    const Index cached =
        round_up(cached_entries / (target.rank + 2) + 1, 2 * simd<FactorLoops>().panel);
    return std::min({noise_a_row(target.n), cached, noise_entries / factor_row_unit});
  }

  // noise[rows.count][band]
  void draw_noise(Key key, Index item, Rows rows, Index left, Index width, double* noise) const {
    const Counter origin = address(Purpose::specific, item);
    const Index stride = noise_a_row(n_), first = rows.first * stride + left;
    if (band_ == stride)
      return simd<RandomLoops>().normals(key, origin, first, rows.count * band_, noise);
    for (Index i = 0; i < rows.count; ++i)
      simd<RandomLoops>().normals(key, origin, first + i * stride, width, noise + i * band_);
  }

  void add_parts_along(const double* noise, Index count, Index left, Index width,
                       double* along) const {
    double parts[tile_rows];
    simd<LinearAlgebraLoops>().dots(noise, band_, count, left_out_ + left, width, 1, parts);
    for (Index i = 0; i < count; ++i) along[i] += parts[i];
  }

  void remove_parts_along(const double* along, const double* scales, Index count,
                          double* out) const {
    for (Index i = 0; i < count; ++i) {
      const double part = along[i] * scales[i];
      simd<LinearAlgebraLoops>().eliminate(&part, 1, left_out_image_.data(), n_, 1, 1, n_,
                                           out + i * n_);
    }
  }

  Index n_, depth_, band_;
  bool has_noise_;
  const double* left_out_;
  Buffer weights_;
  std::vector<double> left_out_image_;  // what a unit along it adds to a row
};

}  // namespace

void factor_rows(const BatchSource& factors, Key key, Index items, Rows rows, const Target& target,
                 const Specifics& specifics, double* out, const Runtime& runtime) {
  require_rows(factors, items, rows);
  require_root_for(factors, target);
  if (target.n == 0) return;
  require(rows.first + rows.count < (Index(1) << 61) / target.n,
          "a sample must have fewer than 2^61 entries");
  const FactorMap map(target, specifics);
  const double row_cost = double(target.n) * (5 + double(target.rank) / 20);
  const auto draw = [&](Index item, const Context& context) {
    const auto source = factors.open(item, factors.columns);
    const Index tiles = ceil_div(rows.count, tile_rows), size = round_up(map.scratch_size(), 8);
    const int team = context.team(tiles, tile_rows * row_cost);
    const Buffer scratch = Buffer::zeros(team * size);
    context.for_each_spread(tiles, team, [&](Index number, int worker) {
      const Index top = number * tile_rows;
      map.draw_tile(*source, key, item, {rows.first + top, std::min(tile_rows, rows.count - top)},
                    scratch + worker * size, out + (item * rows.count + top) * target.n);
    });
  };
  Call call(runtime);
  Context(call).for_each_item(items, 500 + double(rows.count) * row_cost, false, draw);
}

}  // namespace exactmc

// Drives the kernels of simd/matrices/correlation.cpp, which explains the mathematics.
#include "exactmc/correlation.hpp"

#include <cmath>
#include <vector>

#include "runtime/parallel.hpp"
#include "runtime/stream.hpp"
#include "simd/gamma_shape.hpp"
#include "simd/matrices/correlation.hpp"
#include "simd/runtime/linear_algebra.hpp"
#include "simd/runtime/random.hpp"
#include "simd/tall/passes.hpp"

namespace exactmc {
namespace {

std::vector<GammaShape> gamma_shapes(Index d, double eta) {
  std::vector<GammaShape> shapes;
  for (Index k = 0; k < d; ++k) {
    // Past these limits the matrices are the same to rounding, and the arithmetic would overflow.
    const double a = double(d - k - 1) / 2 + std::clamp(eta, 1e-300, 1e300);
    const double shifted = (a < 1 ? a + 1 : a) - 1.0 / 3;
    shapes.push_back({shifted, 1 / std::sqrt(9 * shifted), a < 1 ? 0.5 / a : 0});
  }
  return shapes;
}

double matrix_cost(Index d) { return double(d) * (6 + double(d) * (2 + double(d) / 150)); }

// One large matrix at a time. Panel p of the factor is [(p + 1) panel][panel].
class PanelProduct {
 public:
  PanelProduct(const OnionLaw& law, const Context& context)
      : law_(law),
        d_(law.d),
        panel_(simd<CorrelationLoops>().panel),
        panels_(ceil_div(d_, panel_)),
        width_(panels_ * panel_),
        context_(context),
        team_(context.team(panels_, matrix_cost(d_) / double(2 * panels_))),
        normals_(team_ * panel_ * width_),
        rows_(law.cholesky ? 0 : team_ * panel_ * width_),
        packed_(law.cholesky ? 0 : offset(panels_)) {}

  // `last` holds the chi variates, or the radii, of rows 1 on.
  void form(std::uint64_t draw, const double* last, Index last_stride, bool radial, double* out) {
    context_.for_each(panels_, team_, [&](Index task, int worker) {
      const Index p = panels_ - 1 - task, top = p * panel_, depth = top + panel_;
      const Index stride = law_.cholesky ? d_ : depth;
      double* rows = law_.cholesky ? out + top * d_ : rows_ + worker * panel_ * width_;
      double* z = normals_ + worker * panel_ * width_;
      const Index end = top + height(p), first = top * (top - 1) / 2;
      simd<RandomLoops>().normals(law_.key, draw_address(Purpose::onion, draw), first,
                                  end * (end - 1) / 2 - first, z);
      for (Index k = top; k < end; z += k++) {
        fill_row(z, k, k ? last[(k - 1) * last_stride] : 0, radial, rows + (k - top) * stride,
                 stride);
        if (d_ * d_ <= cached_entries) warm(out + k * d_, d_);
      }
      if (law_.cholesky) return;
      std::fill(rows + height(p) * depth, rows + panel_ * depth, 0.0);
      simd<PassLoops>().transpose(rows, depth, panel_, depth, packed_ + offset(p), panel_);
    });
    if (!law_.cholesky) multiply(out);
  }

 private:
  Index offset(Index p) const { return p * (p + 1) / 2 * panel_ * panel_; }
  Index height(Index p) const { return std::min(panel_, d_ - p * panel_); }

  void fill_row(const double* z, Index k, double x, bool radial, double* row, Index length) const {
    std::fill(row + k, row + length, 0.0);
    if (k == 0) {
      row[0] = 1;
      return;
    }
    const auto add = simd<CorrelationLoops>().squares_in_order;
    const double squares =
        d_ <= onion_lane_limit ? add(0, z, k) : simd<LinearAlgebraLoops>().dot(z, z, k);
    const double scale = radial ? x / std::sqrt(squares) : 1 / std::sqrt(add(squares, &x, 1));
    for (Index j = 0; j < k; ++j) row[j] = z[j] * scale;
    row[k] = radial ? std::sqrt((1 - x) * (1 + x)) : x * scale;
  }

  // A band of panels stays in the second cache while the panels above it go by.
  void multiply(double* out) const {
    const Index band = 48 / panel_, bands = ceil_div(panels_, band);
    context_.for_each(bands, team_, [&](Index task, int) {
      const Index end = panels_ - task * band, begin = std::max(end - band, Index(0));
      for (Index q = 0; q < end; ++q)
        for (Index p = std::max(begin, q); p < end; ++p) {
          const Index top = p * panel_, left = q * panel_;
          simd<CorrelationLoops>().block(packed_ + offset(p), packed_ + offset(q), left + height(q),
                                         height(p), height(q), out + top * d_ + left,
                                         out + left * d_ + top, d_);
        }
    });
    for (Index k = 0; k < d_; ++k) out[k * d_ + k] = 1;
  }

  const OnionLaw& law_;
  const Index d_, panel_, panels_, width_;
  const Context context_;
  const int team_;
  const Buffer normals_, rows_, packed_;
};

void draw_large(const OnionLaw& law, const std::uint64_t* draws, const double* radii, Index count,
                double* out, const Context& context) {
  const Index d = law.d;
  PanelProduct product(law, context);
  const CorrelationLoops& kernels = simd_for<CorrelationLoops>(count);
  const Index lanes = kernels.lanes;
  const Buffer chi((d - 1) * lanes);
  for (Index i = 0; i < count; ++i) {
    if (!radii && i % lanes == 0) kernels.chi(law, draws + i, lanes, chi);
    const double* last = radii ? radii + i * (d - 1) : chi + i % lanes;
    product.form(draws[i], last, radii ? 1 : lanes, radii, out + i * d * d);
  }
}

}  // namespace

void random_correlation(Batch batch, Index d, const Onion& onion, double* out,
                        const Runtime& runtime) {
  require_addressable(batch, d, d);
  require(d <= 1 << 20, "d must be at most 2^20");
  require(onion.eta > 0, "eta must be positive");
  if (d <= 1 || batch.count == 0) {
    std::fill_n(out, batch.count * d, 1.0);
    return;
  }
  const std::vector<GammaShape> shapes = gamma_shapes(d, onion.eta);
  const OnionLaw law{batch.key, d, shapes.data(), onion.cholesky};
  const bool by_lane = d <= onion_lane_limit && !(batch.count == 1 && d > 24);
  const Index unit = by_lane ? 32 : d <= 128 ? simd<CorrelationLoops>().lanes : 1;

  Call call(runtime);
  const auto draw = [&](Index first, Index count, const Context& context) {
    std::vector<std::uint64_t> draws(std::size_t(round_up(count, most_lanes)));
    for (Index i = 0; i < count; ++i)
      draws[std::size_t(i)] =
          onion.draws ? onion.draws[first + i] : std::uint64_t(batch.first + first + i);
    const double* radii = onion.radii ? onion.radii + first * (d - 1) : nullptr;
    if (by_lane)
      simd_for<CorrelationLoops>(count).small(law, draws.data(), radii, count,
                                              Buffer(onion_scratch(d)), out + first * d * d);
    else
      draw_large(law, draws.data(), radii, count, out + first * d * d, context);
  };
  Context(call).for_items(batch.count, matrix_cost(d), unit, draw);
}

void onion_uniforms(Key key, const std::uint64_t* draws, Index count, Index width, double* out) {
  for (Index i = 0; i < count; ++i)
    simd<RandomLoops>().uniforms(key, draw_address(Purpose::choices, draws[i]), 0, width,
                                 out + i * width);
}

}  // namespace exactmc

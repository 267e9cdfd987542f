// Drives the loops of simd/matrices/correlation.cpp, which explains the mathematics.
#include "exactmc/correlation.hpp"

#include <cmath>
#include <vector>

#include "runtime/parallel.hpp"
#include "runtime/stream.hpp"
#include "simd/gamma_shape.hpp"
#include "simd/matrices/correlation.hpp"
#include "simd/runtime/linear_algebra.hpp"
#include "simd/runtime/random.hpp"
#include "simd/runtime/transpose.hpp"

namespace exactmc {
namespace {

constexpr Index most_order = 1 << 20;

// Past these limits the matrices are the same to rounding, and the arithmetic would overflow.
constexpr double least_eta = 1e-300;
constexpr double most_eta = 1e300;

// A lone matrix would pay for the idle lanes, so above this order it goes by panels.
constexpr Index most_lone_order_by_lane = 24;

// The gamma law behind the chi variate of each row of the factor.
std::vector<GammaShape> gamma_shapes(Index d, double eta) {
  std::vector<GammaShape> shapes;
  for (Index k = 0; k < d; ++k) {
    const double a = double(d - k - 1) / 2 + std::clamp(eta, least_eta, most_eta);
    const double drawn_shape = a < 1 ? a + 1 : a;
    GammaShape shape;
    shape.d = drawn_shape - 1.0 / 3;
    shape.c = 1 / std::sqrt(9 * shape.d);
    shape.power = a < 1 ? 0.5 / a : 0;
    shapes.push_back(shape);
  }
  return shapes;
}

// In rough nanoseconds.
double matrix_cost(Index d) { return double(d) * (6 + double(d) * (2 + double(d) / 150)); }

// Row k of the factor takes k normals. This is how many the rows above it take.
Index normals_above(Index k) { return k * (k - 1) / 2; }

// For each row of the factor from 1 on, the number that sets its radius.
struct Radial {
  const double* values;
  Index stride;
  bool has_radii;  // whether they are the radii themselves, and not chi variates

  double of_row(Index k) const { return values[(k - 1) * stride]; }
};

// Makes one large matrix at a time, from panels of the rows of its factor. Panel p is zero past its
// first (p + 1) panel_rows columns. Those are packed, transposed, for the product.
class PanelProduct {
 public:
  PanelProduct(const OnionLaw& law, const Context& context)
      : law_(law),
        d_(law.d),
        panel_rows_(simd<CorrelationLoops>().panel_rows),
        panels_(ceil_div(d_, panel_rows_)),
        most_panel_entries_(panel_rows_ * panels_ * panel_rows_),
        context_(context),
        team_(context.team(panels_, matrix_cost(d_) / double(2 * panels_))),
        normals_(team_ * most_panel_entries_),
        rows_(law.cholesky ? 0 : team_ * most_panel_entries_),
        packed_(law.cholesky ? 0 : packed_offset(panels_)) {}

  void form(std::uint64_t draw, const Radial& radial, double* out) const {
    context_.for_each(panels_, team_, [&](Index task, int worker) {
      form_panel(draw, radial, panels_ - 1 - task, worker, out);  // the longest first
    });
    if (!law_.cholesky) multiply(out);
  }

 private:
  Index packed_offset(Index p) const { return p * (p + 1) / 2 * panel_rows_ * panel_rows_; }
  Index height(Index p) const { return std::min(panel_rows_, d_ - p * panel_rows_); }

  // Panel p of the factor goes to `out` if the factor is the result, and is otherwise packed.
  void form_panel(std::uint64_t draw, const Radial& radial, Index p, int worker,
                  double* out) const {
    const Index top = p * panel_rows_;
    const Index end = top + height(p);
    const Index depth = top + panel_rows_;
    const Index stride = law_.cholesky ? d_ : depth;
    double* rows = law_.cholesky ? out + top * d_ : rows_ + worker * most_panel_entries_;
    double* z = normals_ + worker * most_panel_entries_;
    simd<RandomLoops>().normals(law_.key, draw_address(Purpose::onion, draw), normals_above(top),
                                normals_above(end) - normals_above(top), z);
    for (Index k = top; k < end; ++k) {
      fill_row(z, k, radial, rows + (k - top) * stride, stride);
      z += k;
      if (d_ * d_ <= cached_entries) warm(out + k * d_, d_);
    }
    if (law_.cholesky) return;
    std::fill(rows + height(p) * depth, rows + panel_rows_ * depth, 0.0);
    simd<TransposeLoops>().transpose(rows, depth, panel_rows_, depth, packed_ + packed_offset(p),
                                     panel_rows_);
  }

  // Row k of the factor, from its k normals z.
  void fill_row(const double* z, Index k, const Radial& radial, double* row, Index length) const {
    std::fill(row + k, row + length, 0.0);
    if (k == 0) {
      row[0] = 1;
      return;
    }
    const auto squares_in_order = simd<CorrelationLoops>().squares_in_order;
    const double squares = d_ <= onion_lane_limit ? squares_in_order(0, z, k)
                                                  : simd<LinearAlgebraLoops>().dot(z, z, k);
    double scale;
    if (radial.has_radii) {
      const double radius = radial.of_row(k);
      scale = radius / std::sqrt(squares);
      row[k] = std::sqrt((1 - radius) * (1 + radius));
    } else {
      const double chi = radial.of_row(k);
      scale = 1 / std::sqrt(squares_in_order(squares, &chi, 1));
      row[k] = chi * scale;
    }
    for (Index j = 0; j < k; ++j) row[j] = z[j] * scale;
  }

  // A band of panels stays in the second cache while the panels above it go by.
  void multiply(double* out) const {
    constexpr Index band_rows = 48;
    const Index band_panels = band_rows / panel_rows_;
    const Index bands = ceil_div(panels_, band_panels);
    context_.for_each(bands, team_, [&](Index task, int) {
      const Index end = panels_ - task * band_panels;
      const Index begin = std::max(end - band_panels, Index(0));
      for (Index q = 0; q < end; ++q)
        for (Index p = std::max(begin, q); p < end; ++p) {
          const Index top = p * panel_rows_;
          const Index left = q * panel_rows_;
          const Index depth = left + height(q);
          simd<CorrelationLoops>().multiply_panels(
              packed_ + packed_offset(p), packed_ + packed_offset(q), depth, height(p), height(q),
              out + top * d_ + left, out + left * d_ + top, d_);
        }
    });
    for (Index k = 0; k < d_; ++k) out[k * d_ + k] = 1;
  }

  const OnionLaw& law_;
  const Index d_, panel_rows_, panels_, most_panel_entries_;
  const Context context_;
  const int team_;
  const Buffer normals_, rows_;  // one panel's for each worker
  const Buffer packed_;
};

// The chi variates are still drawn one matrix a lane.
void draw_by_panels(const OnionLaw& law, const std::uint64_t* draws, const double* radii,
                    Index count, double* out, const Context& context) {
  const Index d = law.d;
  const PanelProduct product(law, context);
  const CorrelationLoops& loops = simd_for<CorrelationLoops>(count);
  const Index lanes = loops.lanes;
  const Buffer chi((d - 1) * lanes);
  for (Index i = 0; i < count; ++i) {
    double* matrix = out + i * d * d;
    if (radii) {
      product.form(draws[i], {radii + i * (d - 1), /*stride=*/1, /*has_radii=*/true}, matrix);
    } else {
      const Index lane = i % lanes;
      if (lane == 0) loops.draw_chi(law, draws + i, lanes, chi);
      product.form(draws[i], {chi + lane, /*stride=*/lanes, /*has_radii=*/false}, matrix);
    }
  }
}

// Threads take matrices in multiples of this number.
Index run_unit(Index d, bool by_lane) {
  constexpr Index unit_by_lane = 32;
  constexpr Index most_order_in_whole_vectors = 128;  // of chi variates
  if (by_lane) return unit_by_lane;
  if (d <= most_order_in_whole_vectors) return simd<CorrelationLoops>().lanes;
  return 1;
}

}  // namespace

void random_correlation(Batch batch, Index d, const Onion& onion, double* out,
                        const Runtime& runtime) {
  require_addressable(batch, d, d);
  require(d <= most_order, "d must be at most 2^20");
  require(onion.eta > 0, "eta must be positive");
  if (d <= 1 || batch.count == 0) {
    std::fill_n(out, batch.count * d, 1.0);
    return;
  }
  const std::vector<GammaShape> shapes = gamma_shapes(d, onion.eta);
  const OnionLaw law{batch.key, d, shapes.data(), onion.cholesky};
  const bool large_and_lone = batch.count == 1 && d > most_lone_order_by_lane;
  const bool by_lane = d <= onion_lane_limit && !large_and_lone;
  const Index unit = run_unit(d, by_lane);

  Call call(runtime);
  const auto draw_run = [&](Index first, Index count, const Context& context) {
    std::vector<std::uint64_t> draws(std::size_t(round_up(count, most_lanes)));
    for (Index i = 0; i < count; ++i)
      draws[std::size_t(i)] =
          onion.draws ? onion.draws[first + i] : std::uint64_t(batch.first + first + i);
    const double* radii = onion.radii ? onion.radii + first * (d - 1) : nullptr;
    double* matrices = out + first * d * d;
    if (by_lane) {
      const Buffer scratch(onion_scratch(d));
      simd_for<CorrelationLoops>(count).draw_by_lane(law, draws.data(), radii, count, scratch,
                                                     matrices);
    } else {
      draw_by_panels(law, draws.data(), radii, count, matrices, context);
    }
  };
  Context(call).for_items(batch.count, matrix_cost(d), unit, draw_run);
}

void onion_uniforms(Key key, const std::uint64_t* draws, Index count, Index width, double* out) {
  for (Index i = 0; i < count; ++i)
    simd<RandomLoops>().uniforms(key, draw_address(Purpose::choices, draws[i]), 0, width,
                                 out + i * width);
}

}  // namespace exactmc

#include "moments/marginals.hpp"

#include <cmath>
#include <numeric>

#include "simd/runtime/linear_algebra.hpp"
#include "simd/tall/bend.hpp"
#include "tall/bend.hpp"

namespace exactmc {
namespace {

// The search is in the logarithms of the tail weight and of the kurtosis.
constexpr double lightest = -1.5, heaviest = 1.4;  // Fourth powers stay finite within these.
constexpr double near_enough = 0.02, first_slope = 2, least_slope = 0.25;
constexpr int most_steps = 6;

// A bend that does nothing yet but standardise z[m].
Bend standardising(const double* z, Index m) {
  Bend bend{};
  bend.centre = std::reduce(z, z + m) / double(m);
  bend.scale = 1 / std::sqrt(simd<LinearAlgebraLoops>().dot(z, z, m) / double(m) -
                             bend.centre * bend.centre);
  return bend;
}

// The secant method, on a = asinh z. Each trial meets the skewness if its tail weight allows.
Bend fitted(const double* a, Index m, double skewness, double kurtosis, const Context& context) {
  Bend start{}, latest{};
  start.skewness = skewness;
  const auto miss_at = [&](double log_tail) {
    double sums[8] = {};
    start.tail_weight = std::exp(log_tail);
    simd<BendLoops>().power_sums_of_asinh(start, a, m, sums);
    context.checkpoint();
    const Mix mix = nearest_mix(start, sums, m);
    latest = mix.bend;
    return std::log(mix.kurtosis / kurtosis);
  };
  double log_tail = 0, miss = miss_at(0), slope = first_slope;
  for (int step = 0; step < most_steps && std::abs(miss) > near_enough; ++step) {
    const double next = std::clamp(log_tail - miss / slope, lightest, heaviest);
    if (next == log_tail) break;
    const double next_miss = miss_at(next);
    slope = std::max((next_miss - miss) / (next - log_tail), least_slope);
    log_tail = next, miss = next_miss;
  }
  return latest;
}

}  // namespace

void bend_marginals(const double* skewness, const double* kurtosis, Index m, Index n, double* x,
                    const Runtime& runtime) {
  require(m >= 1, "a bend needs a row");
  const auto bend_column = [&](Index j, const Context& context) {
    if (std::isnan(kurtosis[j])) return;
    const Buffer z(m);
    for (Index i = 0; i < m; ++i) z[i] = x[i * n + j];
    std::fill_n(z + m, vector_slack, 0.0);
    simd<BendLoops>().take_asinh(standardising(z, m), z, m);
    simd<BendLoops>().apply_to_asinh(fitted(z, m, skewness[j], kurtosis[j], context), z, m);
    for (Index i = 0; i < m; ++i) x[i * n + j] = z[i];
  };
  Call call(runtime);
  Context(call).for_each_item(n, 5000 + 20 * double(m), false, bend_column);
}

}  // namespace exactmc

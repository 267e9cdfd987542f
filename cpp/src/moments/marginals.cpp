#include "moments/marginals.hpp"

#include <cmath>
#include <numeric>

#include "simd/runtime/linear_algebra.hpp"
#include "simd/tall/bend.hpp"
#include "tall/bend.hpp"

namespace exactmc {
namespace {

// The search is in the logarithms of the tail weight and of the kurtosis.
constexpr double least_log_weight = -1.5;  // Fourth powers stay finite within these two.
constexpr double most_log_weight = 1.4;
constexpr double log_kurtosis_tolerance = 0.02;
constexpr double first_slope = 2;
constexpr double least_slope = 0.25;
constexpr int most_steps = 6;

// A bend that does nothing yet but standardise z[m].
Bend standardising_bend(const double* z, Index m) {
  const double mean = std::reduce(z, z + m) / double(m);
  const double mean_square = simd<LinearAlgebraLoops>().dot(z, z, m) / double(m);
  Bend bend{};
  bend.centre = mean;
  bend.scale = 1 / std::sqrt(mean_square - mean * mean);
  return bend;
}

struct KurtosisTrial {
  Bend bend;
  double residual;  // in the logarithm of the kurtosis
};

// Fits the tail weight by the secant method, on a = asinh z. Each trial meets the skewness if it
// can.
Bend fitted_bend(const double* a, Index m, double skewness, double kurtosis,
                 const Context& context) {
  const auto trial_at = [&](double log_weight) {
    Bend start{};
    start.skewness = skewness;
    start.tail_weight = std::exp(log_weight);
    double power_sums[8] = {};  // four powers of each of the bend's two exponentials
    simd<BendLoops>().power_sums_of_asinh(start, a, m, power_sums);
    context.checkpoint();
    const Mix mix = nearest_mix(start, power_sums, m);
    return KurtosisTrial{mix.bend, std::log(mix.kurtosis / kurtosis)};
  };
  double log_weight = 0;
  double slope = first_slope;
  KurtosisTrial trial = trial_at(log_weight);
  for (int step = 0; step < most_steps && std::abs(trial.residual) > log_kurtosis_tolerance;
       ++step) {
    const double secant_zero = log_weight - trial.residual / slope;
    const double next_log_weight = std::clamp(secant_zero, least_log_weight, most_log_weight);
    if (next_log_weight == log_weight) break;
    const KurtosisTrial next_trial = trial_at(next_log_weight);
    const double rise = next_trial.residual - trial.residual;
    slope = std::max(rise / (next_log_weight - log_weight), least_slope);
    log_weight = next_log_weight;
    trial = next_trial;
  }
  return trial.bend;
}

}  // namespace

void bend_marginals(const double* skewness, const double* kurtosis, Index m, Index n, double* x,
                    const Runtime& runtime) {
  require(m >= 1, "a bend needs a row");
  const auto bend_column = [&](Index j, const Context& context) {
    if (std::isnan(kurtosis[j])) return;
    const Buffer column(m);
    for (Index i = 0; i < m; ++i) column[i] = x[i * n + j];
    std::fill_n(column + m, vector_slack, 0.0);  // The loops read whole vectors.
    simd<BendLoops>().take_asinh(standardising_bend(column, m), column, m);
    const Bend bend = fitted_bend(column, m, skewness[j], kurtosis[j], context);
    simd<BendLoops>().apply_to_asinh(bend, column, m);
    for (Index i = 0; i < m; ++i) x[i * n + j] = column[i];
  };
  const double column_cost = 5000 + 20 * double(m);
  Call call(runtime);
  Context(call).for_each_item(n, column_cost, /*uses_blas=*/false, bend_column);
}

}  // namespace exactmc

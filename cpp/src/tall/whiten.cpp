#include "tall/whiten.hpp"

#include <cmath>
#include <limits>
#include <list>

#include "runtime/linear_algebra.hpp"
#include "simd/runtime/linear_algebra.hpp"
#include "tall/parking.hpp"
#include "tall/sources/mapped.hpp"

namespace exactmc {
namespace {

// The largest cond(Z)^2, with unit columns, that one step may have. It keeps |Q'Q - I| near 1e-14.
constexpr double condition_limit = 100;
constexpr int step_budget = 5;  // Three serve any Z of full numerical rank.
// The rounding in an eigenvalue of Z'Z, with unit columns, for each of them.
constexpr double rounding_per_column = 64 * std::numeric_limits<double>::epsilon();

// Writes the upper triangle of Z'Z, for columns less their means and scaled to unit length.
void fill_gram(const Moments& moments, const double* means, const double* scales,
               const Matrix& gram) {
  for (Index i = 0; i < gram.rows; ++i)
    for (Index j = i; j < gram.rows; ++j)
      gram[i][j] = (moments.cross[i][j] - means[i] * moments.sums[j]) * scales[i] * scales[j];
}

// The step to the goal or, if it is not final, only to white rows. r is the Cholesky factor of the
// Gram matrix for these means and scales.
Step step_from_factor(const Matrix& r, const double* means, const double* scales,
                      const Whitening& goal, bool is_final, const Context& context) {
  const Index k = goal.target.rank;
  const Index n = is_final ? goal.target.n : k;
  Step step{Matrix(k, n), Buffer::zeros(n), is_final};

  // weights = diag(scales) R^-1 root, where the identity is the root of white rows.
  if (is_final)
    std::copy_n(goal.target.root, k * n, step.weights[0]);
  else
    for (Index i = 0; i < k; ++i) step.weights[i][i] = 1;
  solve_upper(r, step.weights, context);
  const double root_scale = is_final ? goal.scale : 1;
  for (Index i = 0; i < k; ++i) {
    const double scale = scales[i] * root_scale;
    for (Index j = 0; j < n; ++j) step.weights[i][j] *= scale;
  }

  // shift = -means weights, plus the target's mean in the final step.
  simd<LinearAlgebraLoops>().eliminate(means, /*weight_step=*/1, step.weights[0], /*stride=*/n,
                                       /*depth=*/k, /*scale=*/1, /*count=*/n, step.shift);
  if (is_final)
    for (Index j = 0; j < n; ++j) step.shift[j] += goal.target.mean[j];
  return step;
}

}  // namespace

Step plan_step(Moments moments, Index m, const Whitening& goal, int steps_taken,
               const Context& context) {
  const Index k = goal.target.rank;
  const Buffer means(k);
  const Buffer scales(k);
  for (Index i = 0; i < k; ++i) {
    means[i] = goal.subtract_means ? moments.sums[i] / double(m) : 0;
    scales[i] = 1 / std::sqrt(moments.cross[i][i]);
  }

  const Matrix r(k, k);
  fill_gram(moments, means, scales, r);
  bool is_factored = cholesky(r, k, context);
  const bool is_final = is_factored && inverse_norm(r, k) <= condition_limit;
  if (!is_factored) {
    // A shifted factor still improves a Z that is singular to rounding (Fukaya et al. 2020).
    fill_gram(moments, means, scales, r);
    for (Index i = 0; i < k; ++i) r[i][i] += double(k) * rounding_per_column;
    is_factored = cholesky(r, k, context);
  }
  const bool is_out_of_steps = !is_final && steps_taken + 1 >= step_budget;
  if (!is_factored || is_out_of_steps)
    throw std::domain_error("the columns are linearly dependent");
  return step_from_factor(r, means, scales, goal, is_final, context);
}

void whiten(const Source& first_pass, const Source& later_passes, Index m, const Whitening& goal,
            double* out, const Context& context) {
  // Each mapped source points to its step and to the source before it. Lists keep them in place.
  std::list<Step> rough_steps;
  std::list<MappedSource> mapped_sources;
  const auto next_step = [&](const Source& rows) {
    Moments moments = accumulate(rows, {0, m}, context, goal.probabilities);
    return plan_step(std::move(moments), m, goal, int(rough_steps.size()), context);
  };

  Step step = next_step(first_pass);
  const Source* source = &later_passes;
  while (!step.is_final) {
    const Step& taken = rough_steps.emplace_back(std::move(step));
    mapped_sources.emplace_back(*source, taken.weights[0], taken.shift, source->columns());
    source = &mapped_sources.back();
    step = next_step(*source);
  }
  const AffineMap final_map(step.weights[0], step.shift, goal.target.rank, goal.target.n);
  final_map.apply(*source, {0, m}, out, context);
}

void whiten_in_place(const Source& source, Index m, const Whitening& goal, double* out,
                     const Context& context) {
  const Parked parked(source.columns(), out, goal.target.n);
  whiten(Parking(source, parked), parked, m, goal, out, context);
}

}  // namespace exactmc

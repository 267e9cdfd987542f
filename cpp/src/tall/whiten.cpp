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
constexpr int step_budget = 5;  // three serve any Z of full numerical rank

// Z'Z, centred if need be, for columns scaled to unit length.
void fill_gram(const Moments& moments, const double* means, const double* scales,
               const Matrix& to) {
  for (Index i = 0; i < to.rows; ++i)
    for (Index j = i; j < to.rows; ++j)
      to[i][j] = (moments.cross[i][j] - means[i] * moments.sums[j]) * scales[i] * scales[j];
}

}  // namespace

Step plan_step(Moments moments, Index m, const Whitening& goal, int steps_taken,
               const Context& context) {
  const Index k = goal.target.rank;
  const Buffer means(k), scales(k);
  for (Index i = 0; i < k; ++i) {
    means[i] = goal.centre ? moments.sums[i] / double(m) : 0;
    scales[i] = 1 / std::sqrt(moments.cross[i][i]);
  }
  const Matrix r(k, k);
  fill_gram(moments, means, scales, r);
  bool factored = cholesky(r, k, context);
  const bool final = factored && inverse_norm(r, k) <= condition_limit;
  if (!factored) {
    // Singular to rounding. A shifted factor still improves Z (Fukaya et al. 2020).
    fill_gram(moments, means, scales, r);
    for (Index i = 0; i < k; ++i)
      r[i][i] += 64 * double(k) * std::numeric_limits<double>::epsilon();
    factored = cholesky(r, k, context);
  }
  if (!factored || (!final && steps_taken + 1 >= step_budget))
    throw std::domain_error("the columns are linearly dependent");

  const Index n = final ? goal.target.n : k;
  Step step{Matrix(k, n), Buffer::zeros(n), final};
  if (final)
    std::copy_n(goal.target.root, k * n, step.weights[0]);
  else
    for (Index i = 0; i < k; ++i) step.weights[i][i] = 1;
  solve_upper(r, step.weights, context);
  for (Index i = 0; i < k; ++i) {
    const double scale = scales[i] * (final ? goal.scale : 1);
    for (Index j = 0; j < n; ++j) step.weights[i][j] *= scale;
  }
  simd<LinearAlgebraLoops>().eliminate(means, 1, step.weights[0], n, k, 1, n, step.shift);
  if (final)
    for (Index j = 0; j < n; ++j) step.shift[j] += goal.target.mean[j];
  return step;
}

void whiten(const Source& first, const Source& again, Index m, const Whitening& goal, double* out,
            const Context& context) {
  std::list<Step> earlier;
  std::list<MappedSource> stepped;
  const auto next_step = [&](const Source& rows) {
    return plan_step(accumulate(rows, {0, m}, context, goal.probabilities), m, goal,
                     int(earlier.size()), context);
  };
  Step step = next_step(first);
  const Source* source = &again;
  while (!step.final) {
    const Step& taken = earlier.emplace_back(std::move(step));
    source = &stepped.emplace_back(*source, taken.weights[0], taken.shift, source->columns());
    step = next_step(*source);
  }
  AffineMap(step.weights[0], step.shift, goal.target.rank, goal.target.n)
      .apply(*source, {0, m}, out, context);
}

void whiten_in_place(const Source& source, Index m, const Whitening& goal, double* out,
                     const Context& context) {
  const Parked parked(source.columns(), out, goal.target.n);
  whiten(Parking(source, parked), parked, m, goal, out, context);
}

}  // namespace exactmc

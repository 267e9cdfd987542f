#include "tall/exactness.hpp"

#include <cmath>

#include "tall/bend.hpp"
#include "tall/parking.hpp"
#include "tall/requirements.hpp"
#include "tall/whiten.hpp"

namespace exactmc {
namespace {

constexpr double search_fixed_cost = 2000;  // beside that of the search's passes

// One bend for each item, or nothing if any search fails.
std::optional<std::vector<Bend>> search_bends(const BatchSource& source, Index items, Index m,
                                              const double* p, const Context& context) {
  std::vector<Bend> bends(static_cast<std::size_t>(items));
  std::atomic<bool> failed{false};
  const auto search = [&](Index item, const Context& item_context) {
    if (failed) return;
    const auto first_column = source.open(item, 1);
    const auto bend =
        search_bend(*first_column, m, p, source.columns, most_explained_share, item_context);
    if (bend)
      bends[std::size_t(item)] = *bend;
    else
      failed = true;
  };
  context.for_each_item(items, search_fixed_cost + pass_cost(m, 2), /*uses_blas=*/false, search);
  if (failed) return std::nullopt;
  return bends;
}

}  // namespace

void map_rows(const BatchSource& source, Index items, Rows rows, const Target& target, double* out,
              const Runtime& runtime) {
  require_rows(source, items, rows);
  require_root_for(source, target);
  const AffineMap map(target.root, target.mean, target.rank, target.n);
  const auto draw = [&](Index item, const Context& context) {
    double* x = out + item * rows.count * target.n;
    map.apply(*source.open(item, source.columns), rows, x, context);
  };
  Call call(runtime);
  Context(call).for_each_item(items, pass_cost(rows.count, target.n), is_wide(target.rank), draw);
}

void exact_covariance(const BatchSource& source, Index items, Index m, const Target& target,
                      int ddof, double* out, const Runtime& runtime, const double* probabilities) {
  require_rows(source, items, {0, m});
  require_root_for(source, target);
  require_exact(target, m, ddof);
  if (target.rank == 0) return map_rows(source, items, {0, m}, target, out, runtime);

  const double scale = std::sqrt(double(m - ddof));
  const Whitening goal{target, scale, /*subtract_means=*/true, probabilities};
  const auto draw = [&](Index item, const Context& context) {
    double* x = out + item * m * target.n;
    whiten_in_place(*source.open(item, source.columns), m, goal, x, context);
  };
  Call call(runtime);
  Context(call).for_each_item(items, 2 * pass_cost(m, target.n), is_wide(target.rank), draw);
}

// Whitening [u, s, Z] in that order leaves u and s as they are and turns Z into P, so all that
// follows the bend is the Gram route with a root of its own. The result has no place for u, which
// is made again from s.
bool exact_skewness(const BatchSource& source, Index items, Index m, const Target& target,
                    const double* p, int ddof, double* out, const Runtime& runtime) {
  require_rows(source, items, {0, m});
  require_root_for(source, target);
  require_kollo(target, ddof);
  const Index n = target.n;
  const Index width = bent_columns(n);
  require(m >= n + 2, "m must be at least n + 2");
  Call call(runtime);
  const auto bends = search_bends(source, items, m, p, Context(call));
  if (!bends) return false;

  const auto draw = [&](Index item, const Context& context) {
    const Bend& bend = (*bends)[std::size_t(item)];
    double* x = out + item * m * n;
    const auto raw = source.open(item, n);
    const WithBentColumn bent(*raw, bend);
    const Parked parked(n, x, n);
    const Parking parking(bent, parked);
    const WithSquare first_pass(parking, bend);
    const WithSquare later_passes(parked, bend);

    const Buffer item_root(width * n);
    bent_root(bend, p, target.root, n, item_root);
    const Target item_target{n, width, target.mean, item_root};
    const Whitening goal{item_target, std::sqrt(double(m - ddof)), /*subtract_means=*/true};
    whiten(first_pass, later_passes, m, goal, x, context);
  };
  Context(call).for_each_item(items, 2 * pass_cost(m, n), is_wide(width), draw);
  return true;
}

void sum_rows(const BatchSource& source, Rows rows, double* sums, double* cross,
              const Runtime& runtime, const double* probabilities) {
  require_rows(source, 1, rows);
  const Index k = source.columns;
  Call call(runtime);
  const Moments moments = accumulate(*source.open(0, k), rows, Context(call), probabilities);
  for (Index i = 0; i < k; ++i) {
    sums[i] = moments.sums[i];
    for (Index j = i; j < k; ++j) {
      const double entry = moments.cross[i][j];
      cross[i * k + j] = entry;
      cross[j * k + i] = entry;
    }
  }
}

PlannedStep plan_step(const double* sums, const double* cross, Index m, const Target& target,
                      int steps_taken, const Runtime& runtime) {
  const Index k = target.rank;
  Moments moments(k);
  std::copy_n(sums, k, moments.sums);
  for (Index i = 0; i < k; ++i) std::copy_n(cross + i * k, k, moments.cross[i]);
  Call call(runtime);
  const Whitening goal{target, /*scale=*/1, /*subtract_means=*/true};
  const Step step = plan_step(std::move(moments), m, goal, steps_taken, Context(call));
  const Index n = step.weights.columns;
  const double* weights = step.weights[0];
  const double* shift = step.shift;
  return {std::vector<double>(weights, weights + k * n), std::vector<double>(shift, shift + n),
          step.is_final};
}

std::optional<Bend> find_bend(const BatchSource& source, Index m, const double* p,
                              double most_explained, const Runtime& runtime) {
  require_rows(source, 1, {0, m});
  require(source.columns > 0 && m > 0, "a bend needs a column and a row");
  Call call(runtime);
  return search_bend(*source.open(0, 1), m, p, source.columns, most_explained, Context(call));
}

}  // namespace exactmc

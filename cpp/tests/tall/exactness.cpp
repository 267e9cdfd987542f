// The steps of an exact sample, taken one at a time on its two halves.
#include "tall/exactness.hpp"
#include "check.hpp"
#include "tall/bend.hpp"
#include "tall/sources/array.hpp"
#include "tall/sources/normals.hpp"

using namespace exactmc;

namespace {

constexpr Index m = 2000;
constexpr Index n = 3;
constexpr Rows halves[] = {{0, m / 2}, {m / 2, m / 2}};
constexpr Key key = 5;
constexpr double mean[n] = {1, 2, 3};
constexpr double root[n * n] = {2, 1, 0, 0, 1, -1, 0, 0, 3};
constexpr double p[n] = {0.4, -0.2, 0.1};
constexpr Target target{n, n, mean, root};
constexpr double tolerance = 1e-12;  // between a sample that is made whole and in halves

// The source's rows, mapped to the mean and to the covariance colour' colour for the divisor m.
Table in_halves(const BatchSource& source, const double* colour) {
  const Index width = source.columns;
  std::vector<double> sums(std::size_t(width), 0.0);
  std::vector<double> cross(std::size_t(width * width), 0.0);
  for (const Rows rows : halves) {
    std::vector<double> half_sums(sums.size());
    std::vector<double> half_cross(cross.size());
    sum_rows(source, rows, half_sums.data(), half_cross.data(), {});
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += half_sums[i];
    for (std::size_t i = 0; i < cross.size(); ++i) cross[i] += half_cross[i];
  }
  std::vector<double> scaled(colour, colour + width * n);
  for (double& entry : scaled) entry *= std::sqrt(double(m));
  const Target scaled_target{n, width, mean, scaled.data()};
  const PlannedStep step = plan_step(sums.data(), cross.data(), m, scaled_target, 0);
  CHECK(step.is_final);

  const Target map{n, width, step.shift.data(), step.weights.data()};
  Table x(m, n);
  for (const Rows rows : halves) map_rows(source, 1, rows, map, x[rows.first], {});
  return x;
}

}  // namespace

TEST(halves_of_normals_or_of_an_array_give_exact_normal) {
  Table whole(m, n);
  exact_normal({key}, target, m, 0, NormalMethod::gram, whole[0]);
  CHECK(close(in_halves(normal_rows(key, n), root), whole, tolerance));

  Table z(m, n);
  multivariate_normal({key}, {n, n, mean, identity(n)[0]}, m, z[0]);
  CHECK(close(in_halves(array_rows(z[0], m, n, mean), root), whole, tolerance));
}

TEST(bent_halves_give_an_exact_skewness) {
  const BatchSource normals = normal_rows(key, n);
  Table whole(m, n);
  CHECK(exact_skewness(normals, 1, m, target, p, 0, whole[0], {}));
  const std::optional<Bend> bend = find_bend(normals, m, p, most_explained_share, {});
  CHECK(bend.has_value());
  Table colour(bent_columns(n), n);
  bent_root(*bend, p, root, n, colour[0]);
  const BatchSource bent = bent_rows(normals, *bend);
  CHECK(close(in_halves(bent, colour[0]), whole, tolerance));
  CHECK(throws<std::invalid_argument>([&] { find_bend(bent, m, p, most_explained_share, {}); }));
}

TEST(rows_outside_the_source_are_refused) {
  Table z(9, n);
  Table sums(1, n);
  Table cross(n, n);
  const auto is_refused = [&](const BatchSource& source, Rows rows) {
    return throws<std::invalid_argument>([&] { sum_rows(source, rows, sums[0], cross[0], {}); });
  };
  CHECK(is_refused(normal_rows(key, n), {-1, 9}));
  CHECK(is_refused(normal_rows(key, n), {0, -1}));
  CHECK(is_refused(array_rows(z[0], 9, n, mean), {1, 9}));
}

TEST(a_batch_may_start_at_any_item) {
  const std::function<void(Batch, double*)> samplers[] = {
      [&](Batch batch, double* x) { multivariate_normal(batch, target, m, x); },
      [&](Batch batch, double* x) { exact_normal(batch, target, m, 1, NormalMethod::gram, x); },
      [&](Batch batch, double* x) {
        exact_skewness(normal_rows(batch.key, n, batch.first), batch.count, m, target, p, 1, x, {});
      }};
  for (const auto& draw : samplers) {
    Table three(3 * m, n);
    Table last(m, n);
    draw({key, 0, 3}, three[0]);
    draw({key, 2, 1}, last[0]);
    CHECK(std::equal(last.values.begin(), last.values.end(), three[2 * m]));
    CHECK(three[0][0] != last[0][0]);
  }
}

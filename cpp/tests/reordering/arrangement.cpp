// Arranging columns by scores, and polishing by swaps.
#include <numeric>

#include "check.hpp"
#include "reordering/swaps.hpp"
#include "runtime/random.hpp"
#include "runtime/stream.hpp"

using namespace exactmc;

namespace {

// Columns of normals in the order of other normals. The last column's values have ties, and the
// first column's scores have ties and an outlier.
struct Sample {
  Sample(Index d, Index m, int workers)
      : values(d, m), scores(d, m), x(d, m), order(std::size_t(d * m)) {
    random_normals(1, {}, 0, d * m, values[0]);
    random_normals(2, {}, 0, d * m, scores[0]);
    for (Index i = 0; i < m; ++i) values[d - 1][i] = std::round(values[d - 1][i]);
    for (Index i = 0; i < m; ++i) scores[0][i] = std::round(50 * scores[0][i]);
    scores[0][0] = 1e9;
    for (double& value : values.values) value /= std::sqrt(double(m));
    for (Index j = 0; j < d; ++j) std::sort(values[j], values[j] + m);
    arrange(scores[0], view(), {workers});
  }
  Arrangement view() { return {x.rows, x.columns, values[0], order.data(), x[0]}; }

  // The target is the identity.
  Table misses() const {
    Table result(x.rows, x.rows);
    column_products(x[0], x.rows, x.columns, result[0], {});
    for (Index j = 0; j < x.rows; ++j) result[j][j] = 0;
    return result;
  }

  Table values, scores, x;
  std::vector<Index> order;
};

double sum_of_squares(const Table& a) {
  return std::inner_product(a.values.begin(), a.values.end(), a.values.begin(), 0.0);
}

}  // namespace

TEST(columns_take_the_order_of_a_stable_sort) {
  for (const Index m : {1, 2, 17, 5003, 140'001}) {
    const Sample sample(3, m, 3);
    for (Index j = 0; j < 3; ++j) {
      std::vector<Index> rows(std::size_t(m), 0);
      std::iota(rows.begin(), rows.end(), 0);
      const double* scores = sample.scores[j];
      std::stable_sort(rows.begin(), rows.end(),
                       [&](Index a, Index b) { return scores[a] < scores[b]; });
      CHECK(std::equal(rows.begin(), rows.end(), sample.order.begin() + j * m));
      for (Index i = 0; i < m; ++i) CHECK(sample.x[j][rows[std::size_t(i)]] == sample.values[j][i]);
    }
  }
}

TEST(swaps_keep_the_misses_up_to_date_and_lower_them_with_any_team) {
  constexpr Index d = 7;
  constexpr Index m = 20'011;
  constexpr Key key = 5;
  constexpr Index pool_size = 501;
  constexpr double drift_penalty = 1e-9;
  Sample threaded(d, m, 3);
  Sample serial(d, m, 1);
  Table misses = threaded.misses();
  Table serial_misses = misses;
  const double squared_misses_at_first = sum_of_squares(misses);
  for (Index sweep = 0; sweep < 3; ++sweep) {
    const Index swaps_made =
        swap_rows(key, sweep, pool_size, drift_penalty, threaded.view(), misses[0], {3});
    CHECK(swaps_made > 0);
    swap_rows(key, sweep, pool_size, drift_penalty, serial.view(), serial_misses[0], {1});
  }
  CHECK(threaded.order == serial.order);
  CHECK(close(misses, threaded.misses(), 1e-14));
  CHECK(sum_of_squares(misses) < 1e-4 * squared_misses_at_first);
  for (Index j = 0; j < d; ++j) {
    const Index* order = threaded.order.data() + j * m;
    for (Index i = 0; i < m; ++i) CHECK(threaded.x[j][order[i]] == threaded.values[j][i]);
  }
}

TEST(columns_are_combined_onto_a_base) {
  constexpr Index d = 9;
  for (const Index m : {1, 241, 20'011}) {
    const Sample sample(d, m, 1);
    Table weights(d, d);
    Table found(d, m);
    Table expected = sample.values;
    random_normals(3, {}, 0, d * d, weights[0]);
    shift_scores(sample.values[0], weights[0], sample.x[0], d, m, found[0], {3});
    for (Index j = 0; j < d; ++j)
      for (Index k = 0; k < d; ++k)
        for (Index i = 0; i < m; ++i) expected[j][i] += weights[k][j] * sample.x[k][i];
    CHECK(close(found, expected, 1e-13));
  }
}

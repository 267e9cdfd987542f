#include "exactmc/correlation.hpp"

#include <numeric>

#include "check.hpp"
#include "runtime/stream.hpp"

using namespace exactmc;

constexpr double tolerance = 1e-14;

// The matrices of the batch {key, first, count}, one below another.
static Table drawn(Batch batch, Index d, Onion onion, int workers = 1) {
  Table stack(batch.count * d, d);
  random_correlation(batch, d, onion, stack[0], {workers});
  return stack;
}

TEST(a_matrix_is_the_product_of_its_factor) {
  for (Index d : {1, 2, 3, 4, 5, 6, 13, 25, 96, 97, 108, 150})
    for (double eta : {1e-300, 0.4, 1.0, 1e8}) {
      const Table r = drawn({7, 3}, d, {eta, /*cholesky=*/false});
      const Table factor = drawn({7, 3}, d, {eta, /*cholesky=*/true});
      Table transposed(d, d);
      for (Index i = 0; i < d; ++i)
        for (Index j = 0; j < d; ++j) transposed[j][i] = factor[i][j];
      CHECK(close(r, products(transposed), tolerance));
      for (Index i = 0; i < d; ++i) CHECK(r[i][i] == 1 && r[i][0] == r[0][i]);
    }
}

TEST(correlations_have_the_lkj_variance) {
  constexpr Index count = 100'000;
  constexpr Index d = 4;
  constexpr double eta = 0.5;
  constexpr double variance = 1 / (2 * eta + d - 1);
  const Table r = drawn({5, 0, count}, d, {eta});
  double mean_square = 0;
  for (Index i = 0; i < count; ++i) {
    const double correlation = r[i * d + 3][2];
    mean_square += correlation * correlation / count;
  }
  const double standard_error = 0.25 / std::sqrt(count);
  CHECK(std::abs(mean_square - variance) < 5 * standard_error);
}

TEST(any_team_and_any_start_give_the_same_correlations) {
  for (auto [d, count] :
       {std::pair<Index, Index>{7, 4001}, {25, 9}, {95, 9}, {100, 203}, {500, 2}}) {
    const Table whole = drawn({9, 0, count}, d, {}, /*workers=*/3);
    const Table last = drawn({9, count - 1}, d, {});
    CHECK(whole.values == drawn({9, 0, count}, d, {}).values);
    CHECK(std::equal(last.values.begin(), last.values.end(), whole[(count - 1) * d]));
  }
}

TEST(no_bit_of_a_correlation_depends_on_how_many_lanes_are_busy) {
  for (Index d : {2, 3, 5, 8, 27, 97})
    for (double eta : {0.4, 1.0}) {
      const Table all = drawn({9, 0, 18}, d, {eta});
      for (Index count = 1; count < 18; ++count) {
        const Table first = drawn({9, 0, count}, d, {eta});
        CHECK(std::equal(first.values.begin(), first.values.end(), all[0]));
      }
    }
}

TEST(given_radii_are_the_lengths_of_the_factors_rows) {
  for (auto [d, count] : {std::pair<Index, Index>{2, 1}, {7, 2003}, {100, 3}}) {
    Table radii(count, d - 1);
    std::vector<std::uint64_t> draws;
    constexpr auto proposal_1 = std::uint64_t(1) << stream_layout::proposal_shift;
    for (Index i = 0; i < count; ++i) draws.push_back(proposal_1 | std::uint64_t(i));
    onion_uniforms(9, draws.data(), count, d - 1, radii[0]);
    const Onion onion{/*eta=*/1, /*cholesky=*/true, draws.data(), radii[0]};
    const Table factors = drawn({9, 0, count}, d, onion, /*workers=*/3);
    for (Index i = 0; i < count; ++i)
      for (Index k = 1; k < d; ++k) {
        const double radius = radii[i][k - 1];
        const double* row = factors[i * d + k];
        CHECK(radius > 0 && radius < 1);
        CHECK(std::abs(std::inner_product(row, row + k, row, 0.0) - radius * radius) < tolerance);
      }
  }
}

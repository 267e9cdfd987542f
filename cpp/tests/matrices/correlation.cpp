#include "exactmc/correlation.hpp"

#include <numeric>

#include "check.hpp"

using namespace exactmc;

static Table drawn(Batch batch, Index d, Onion onion, int workers = 1) {
  Table stack(batch.count * d, d);
  random_correlation(batch, d, onion, stack[0], {workers});
  return stack;
}

TEST(a_matrix_is_the_product_of_its_factor) {
  for (Index d : {1, 2, 3, 4, 5, 6, 13, 25, 96, 97, 108, 150})
    for (double eta : {1e-300, 0.4, 1.0, 1e8}) {
      const Table r = drawn({7, 3}, d, {eta, false}), l = drawn({7, 3}, d, {eta, true});
      Table transposed(d, d);
      for (Index i = 0; i < d * d; ++i) transposed[i % d][i / d] = l[0][i];
      CHECK(close(r, products(transposed), 1e-14));
      for (Index i = 0; i < d; ++i) CHECK(r[i][i] == 1 && r[i][0] == r[0][i]);
    }
}

TEST(correlations_have_the_lkj_variance) {
  constexpr Index count = 100'000, d = 4;
  const Table r = drawn({5, 0, count}, d, {0.5});
  double total = 0;
  for (Index i = 0; i < count; ++i) total += r[i * d + 3][2] * r[i * d + 3][2] / count;
  CHECK(std::abs(total - 0.25) < 5 * 0.25 / std::sqrt(count));
}

TEST(any_team_and_any_start_give_the_same_correlations) {
  for (auto [d, count] :
       {std::pair<Index, Index>{7, 4001}, {25, 9}, {95, 9}, {100, 203}, {500, 2}}) {
    const Table whole = drawn({9, 0, count}, d, {}, 3), last = drawn({9, count - 1}, d, {});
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
    for (Index i = 0; i < count; ++i) draws.push_back(std::uint64_t(1) << 40 | std::uint64_t(i));
    onion_uniforms(9, draws.data(), count, d - 1, radii[0]);
    const Table l = drawn({9, 0, count}, d, {1, true, draws.data(), radii[0]}, 3);
    for (Index i = 0; i < count; ++i)
      for (Index k = 1; k < d; ++k) {
        const double radius = radii[i][k - 1], *row = l[i * d + k];
        CHECK(radius > 0 && radius < 1);
        CHECK(std::abs(std::inner_product(row, row + k, row, 0.0) - radius * radius) < 1e-14);
      }
  }
}

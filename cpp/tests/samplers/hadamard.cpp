#include "samplers/factor_model.hpp"

using namespace exactmc;

TEST(a_factor_model_is_exact_on_any_team) {
  for (Index n : {1, 13, 136}) {
    const Model model(n);
    const Table x = model.exact(500, {0, 500}, 3);
    CHECK(close(products(x, 0, 500), model.covariance(), 1e-12));
    CHECK(x.values == model.exact(500, {0, 500}, 1).values);
  }
}

TEST(a_factor_model_is_exact_with_probabilities) {
  constexpr Index m = 500;
  constexpr Index n = 13;
  const Model model(n);
  std::vector<double> p;
  for (Index i = 1; i <= m; ++i) p.push_back(2.0 * double(i) / (m * (m + 1)));
  Table x(m, n);
  hadamard(Batch{model_key}, model.target(), model.specific_sd[0], m, Rows{0, m}, /*ddof=*/0, x[0],
           Runtime{3}, p.data());
  for (Index j = 0; j < n; ++j) {
    double mean = 0;
    for (Index i = 0; i < m; ++i) mean += p[std::size_t(i)] * x[i][j];
    CHECK(std::abs(mean) < 1e-13);
    for (Index i = 0; i < m; ++i) x[i][j] *= std::sqrt(p[std::size_t(i)]);
  }
  CHECK(close(products(x), model.covariance(), 1e-12));
}

TEST(a_block_can_be_drawn_alone_but_only_whole) {
  const Model model(3);
  CHECK(ends_with(model.exact(16385, {0, 16385}, 2), model.exact(16385, {8193, 8192}, 1)));
  CHECK(throws<std::invalid_argument>([&] { model.exact(16385, {8192, 8193}, 1); }));
}

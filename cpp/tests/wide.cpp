#include "check.hpp"
#include "scenarios/factors.hpp"
#include "scenarios/hadamard.hpp"
#include "scenarios/sources/normals.hpp"

using namespace exactmc;

namespace {

// Two factors. Every third variable has no specific variance.
struct Model {
  explicit Model(Index n) : mean(1, n), root(2, n), specific_sd(1, n) {
    for (Index j = 0; j < n; ++j) {
      root[0][j] = std::cos(double(j)), root[1][j] = std::sin(double(j * j));
      mean[0][j] = 0, specific_sd[0][j] = double(j % 3);
    }
  }
  Target target() const { return {root.columns, 2, mean[0], root[0]}; }
  Table covariance() const {
    Table cov = products(root);
    for (Index j = 0; j < root.columns; ++j) cov[j][j] += specific_sd[0][j] * specific_sd[0][j];
    return cov;
  }

  Table exact(Index m, Rows rows, int workers) const {
    Table x(rows.count, root.columns);
    hadamard({5}, target(), specific_sd[0], m, rows, 0, x[0], {workers});
    return x;
  }
  Table plain(Rows rows, int workers) const {
    Table x(rows.count, root.columns);
    factor_rows(normal_rows(5, 2), 5, 1, rows, target(), specific_sd[0], x[0], {workers});
    return x;
  }

  Table mean, root, specific_sd;
};

bool ends_with(const Table& whole, const Table& part) {
  return std::equal(part.values.rbegin(), part.values.rend(), whole.values.rbegin());
}

}  // namespace

TEST(a_factor_model_is_exact_on_any_team) {
  for (Index n : {1, 13, 136}) {
    const Model model(n);
    const Table x = model.exact(500, {0, 500}, 3);
    CHECK(close(products(x, 0, 500), model.covariance(), 1e-12));
    CHECK(x.values == model.exact(500, {0, 500}, 1).values);
  }
}

TEST(a_block_can_be_drawn_alone_but_only_whole) {
  const Model model(3);
  CHECK(ends_with(model.exact(16385, {0, 16385}, 2), model.exact(16385, {8193, 8192}, 1)));
  CHECK(throws<std::invalid_argument>([&] { model.exact(16385, {8192, 8193}, 1); }));
}

TEST(plain_rows_of_a_factor_model_do_not_depend_on_the_cut) {
  for (Index n : {1, 13, 401}) {
    const Model model(n);
    CHECK(ends_with(model.plain({0, 500}, 3), model.plain({77, 423}, 1)));
  }
}

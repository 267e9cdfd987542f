// A factor model for the tests of the kernels that take one.
#pragma once

#include "check.hpp"
#include "samplers/hadamard.hpp"
#include "samplers/plain.hpp"
#include "tall/sources/normals.hpp"

namespace exactmc {

constexpr Key model_key = 5;

// Two factors. Every third variable has no specific variance.
struct Model {
  explicit Model(Index n) : mean(1, n), root(2, n), specific_sd(1, n) {
    for (Index j = 0; j < n; ++j) {
      root[0][j] = std::cos(double(j));
      root[1][j] = std::sin(double(j * j));
      mean[0][j] = 0;
      specific_sd[0][j] = double(j % 3);
    }
  }
  Target target() const { return {root.columns, root.rows, mean[0], root[0]}; }
  Table covariance() const {
    Table cov = products(root);
    for (Index j = 0; j < root.columns; ++j) cov[j][j] += specific_sd[0][j] * specific_sd[0][j];
    return cov;
  }

  Table exact(Index m, Rows rows, int workers) const {
    Table x(rows.count, root.columns);
    hadamard(Batch{model_key}, target(), specific_sd[0], m, rows, /*ddof=*/0, x[0],
             Runtime{workers});
    return x;
  }
  Table plain(Rows rows, int workers) const {
    Table x(rows.count, root.columns);
    factor_rows(normal_rows(model_key, root.rows), model_key, /*items=*/1, rows, target(),
                Specifics{specific_sd[0]}, x[0], Runtime{workers});
    return x;
  }

  Table mean, root, specific_sd;
};

inline bool ends_with(const Table& whole, const Table& part) {
  return std::equal(part.values.rbegin(), part.values.rend(), whole.values.rbegin());
}

}  // namespace exactmc

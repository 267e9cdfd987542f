// The steps of the search for an arrangement of a sample's columns.
#include "binding.hpp"
#include "reordering/swaps.hpp"

namespace exactmc::python {
namespace {

Arrangement arrangement_of(const py::array& values, const py::array& order, const py::array& x) {
  const auto [ascending, d, m] = matrix_of(values);
  return {d, m, ascending, matrix_of<Index>(order, d, m), matrix_of<double>(x, d, m)};
}

void arrange(const py::array& values, const py::array& scores_array, int workers,
             const py::array& order, const py::array& x) {
  const Arrangement sample = arrangement_of(values, order, x);
  const double* scores = matrix_of(scores_array, sample.d, sample.m);
  run(workers, [&](const Runtime& runtime) { exactmc::arrange(scores, sample, runtime); });
}

void column_products(const py::array& x_array, int workers, const py::array& out) {
  const auto x = matrix_of(x_array);
  double* products = matrix_of<double>(out, x.rows, x.rows);
  run(workers, [&](const Runtime& runtime) {
    exactmc::column_products(x.data, x.rows, x.columns, products, runtime);
  });
}

void shift_scores(const py::array& scores_array, const py::array& weights_array,
                  const py::array& x_array, int workers, const py::array& out) {
  const auto scores = matrix_of(scores_array);
  const Index d = scores.rows;
  const Index m = scores.columns;
  const double* weights = matrix_of(weights_array, d, d);
  const double* x = matrix_of(x_array, d, m);
  double* shifted = matrix_of<double>(out, d, m);
  run(workers, [&](const Runtime& runtime) {
    exactmc::shift_scores(scores.data, weights, x, d, m, shifted, runtime);
  });
}

Index swap_rows(Key key, Index sweep, Index pool_size, double drift_penalty,
                const py::array& values, int workers, const py::array& order, const py::array& x,
                const py::array& misses_array) {
  const Arrangement sample = arrangement_of(values, order, x);
  double* misses = matrix_of<double>(misses_array, sample.d, sample.d);
  Index swaps_made = 0;
  run(workers, [&](const Runtime& runtime) {
    swaps_made = exactmc::swap_rows(key, sweep, pool_size, drift_penalty, sample, misses, runtime);
  });
  return swaps_made;
}

}  // namespace

void bind_reordering(py::module_& module) {
  module.def("arrange", arrange);
  module.def("column_products", column_products);
  module.def("shift_scores", shift_scores);
  module.def("swap_rows", swap_rows);
}

}  // namespace exactmc::python

// The quick way to a covariance's root.
#include "binding.hpp"

namespace exactmc::python {
namespace {

bool clear_root(const py::array& array, double least, const py::array& out) {
  const auto cov = matrix_of(array);
  expect(cov.rows == cov.columns, "the covariance must be square");
  double* root = matrix_of<double>(out, cov.rows, cov.rows);
  bool clear = false;
  run(1, [&](const Runtime& runtime) {
    clear = exactmc::clear_root(cov.data, cov.rows, least, root, runtime);
  });
  return clear;
}

}  // namespace

void bind_covariance(py::module_& module) { module.def("clear_root", clear_root); }

}  // namespace exactmc::python

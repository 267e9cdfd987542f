#include "exactmc/normal.hpp"

#include <string_view>

#include "binding.hpp"

namespace exactmc::python {

Target target_of(const py::array& mean, const py::array& root_array, const Output& x) {
  const auto root = matrix_of(root_array);
  expect(root.columns == x.shape(1), "the shapes of root and out do not match");
  return {root.columns, root.rows, vector_of(mean, root.columns), root.data};
}

namespace {

bool factorise(const py::array& array, double least, const py::array& out) {
  const auto cov = matrix_of(array);
  expect(cov.rows == cov.columns, "the covariance must be square");
  double* root = matrix_of<double>(out, cov.rows, cov.rows);
  bool clear = false;
  run(1, [&](const Runtime& runtime) {
    clear = clear_root(cov.data, cov.rows, least, root, runtime);
  });
  return clear;
}

void plain(Key key, Index first, const py::array& mean, const py::array& root, int workers,
           const py::array& out) {
  const Output x(out, 2);
  const Target target = target_of(mean, root, x);
  const Index m = x.shape(0);
  run(workers, [&](const Runtime& runtime) {
    multivariate_normal({key, first, x.count}, target, m, x.data, runtime);
  });
}

void exact(Key key, Index first, const py::array& mean, const py::array& root, int ddof,
           std::string_view name, int workers, const py::array& out) {
  const Output x(out, 2);
  const Target target = target_of(mean, root, x);
  const Index m = x.shape(0);
  expect(name == "gram" || name == "wedderburn", "unknown method");
  const NormalMethod method = name == "gram" ? NormalMethod::gram : NormalMethod::wedderburn;
  run(workers, [&](const Runtime& runtime) {
    exact_normal({key, first, x.count}, target, m, ddof, method, x.data, runtime);
  });
}

}  // namespace

void bind_normal(py::module_& module) {
  module.def("clear_root", factorise);
  module.def("multivariate_normal", plain);
  module.def("exact_normal", exact);
}

}  // namespace exactmc::python

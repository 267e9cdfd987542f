#include "exactmc/correlation.hpp"

#include <pybind11/stl.h>

#include "binding.hpp"

namespace exactmc::python {
namespace {

void draw(Key key, Index first, const std::optional<py::array>& draws, double eta,
          const std::optional<py::array>& radii, bool cholesky, int workers, const py::array& out) {
  const Output r(out, 2);
  const Index d = r.shape(0);
  expect(r.shape(1) == d, "the matrices must be square");
  const Onion onion{eta, cholesky,
                    draws ? vector_of<const std::uint64_t>(*draws, r.count) : nullptr,
                    radii ? matrix_of(*radii, r.count, d - 1) : nullptr};
  run(workers, [&](const Runtime& runtime) {
    random_correlation({key, first, r.count}, d, onion, r.data, runtime);
  });
}

void uniforms(Key key, const py::array& names, const py::array& out) {
  const auto u = matrix_of<double>(out);
  const auto* draws = vector_of<const std::uint64_t>(names, u.rows);
  run(1, [&](const Runtime&) { onion_uniforms(key, draws, u.rows, u.columns, u.data); });
}

}  // namespace

void bind_correlation(py::module_& module) {
  module.def("random_correlation", draw);
  module.def("onion_uniforms", uniforms);
}

}  // namespace exactmc::python

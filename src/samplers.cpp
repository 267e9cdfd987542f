// The kernels for frames, and for a factor model's plain rows.
#include "samplers/factors.hpp"
#include "samplers/hadamard.hpp"
#include "samplers/wedderburn.hpp"
#include "sources.hpp"

namespace exactmc::python {
namespace {

void wedderburn(Key key, Index first, const py::array& mean, const py::array& root, int ddof,
                int workers, const py::array& out) {
  const Output x(out, 2);
  const Target target = target_of(mean, root, x);
  const Index m = x.shape(0);
  run(workers, [&](const Runtime& runtime) {
    exactmc::wedderburn({key, first, x.count}, target, m, ddof, x.data, runtime);
  });
}

void hadamard(Key key, Index m, Index first_row, const py::array& mean, const py::array& root,
              const std::optional<py::array>& specific_sd, int ddof,
              const std::optional<py::array>& probabilities, int workers, const py::array& out) {
  const Output x(out, 2);
  const Target target = target_of(mean, root, x);
  const double* sd = optional_vector_of(specific_sd, target.n);
  const Rows rows{first_row, x.shape(0)};
  const double* p = optional_vector_of(probabilities, rows.count);
  run(workers, [&](const Runtime& runtime) {
    exactmc::hadamard({key, 0, x.count}, target, sd, m, rows, ddof, x.data, runtime, p);
  });
}

void factor_rows(const py::tuple& described, Key key, Index first_row, const py::array& mean,
                 const py::array& root, const std::optional<py::array>& specific_sd,
                 const std::optional<py::array>& left_out, int workers, const py::array& out) {
  const BatchSource factors = source_of(described);
  const Output x(out, 2);
  const Target target = target_of(mean, root, x);
  const Specifics specifics{optional_vector_of(specific_sd, target.n),
                            optional_vector_of(left_out, target.n)};
  const Rows rows{first_row, x.shape(0)};
  run(workers, [&](const Runtime& runtime) {
    exactmc::factor_rows(factors, key, x.count, rows, target, specifics, x.data, runtime);
  });
}

}  // namespace

void bind_samplers(py::module_& module) {
  module.def("wedderburn", wedderburn);
  module.def("hadamard", hadamard);
  module.def("factor_rows", factor_rows);
}

}  // namespace exactmc::python

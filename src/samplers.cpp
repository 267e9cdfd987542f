// The kernels for frames, and for a factor model's plain rows.
#include "samplers/hadamard.hpp"
#include "samplers/plain.hpp"
#include "samplers/wedderburn.hpp"
#include "sources.hpp"

namespace exactmc::python {
namespace {

void wedderburn(Key key, Index first_item, const py::array& mean, const py::array& root, int ddof,
                int workers, const py::array& out) {
  const Output x(out, 2);
  const Target target = target_of(mean, root, x);
  const Index m = x.shape(0);
  run(workers, [&](const Runtime& runtime) {
    exactmc::wedderburn(Batch{key, first_item, x.count}, target, m, ddof, x.data, runtime);
  });
}

void hadamard(Key key, Index m, Index first_row, const py::array& mean, const py::array& root,
              const std::optional<py::array>& specific_sd, int ddof,
              const std::optional<py::array>& probabilities, int workers, const py::array& out) {
  const Output x(out, 2);
  const Target target = target_of(mean, root, x);
  const double* sd = optional_vector_of(specific_sd, target.n);
  const Rows rows{first_row, x.shape(0)};
  const double* row_probabilities = optional_vector_of(probabilities, rows.count);
  run(workers, [&](const Runtime& runtime) {
    exactmc::hadamard(Batch{key, 0, x.count}, target, sd, m, rows, ddof, x.data, runtime,
                      row_probabilities);
  });
}

void factor_rows(const py::tuple& factor_source, Key key, Index first_row, const py::array& mean,
                 const py::array& root, const std::optional<py::array>& specific_sd,
                 const std::optional<py::array>& excluded_direction, int workers,
                 const py::array& out) {
  const BatchSource factors = source_of(factor_source);
  const Output x(out, 2);
  const Target target = target_of(mean, root, x);
  const Specifics specifics{optional_vector_of(specific_sd, target.n),
                            optional_vector_of(excluded_direction, target.n)};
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

// The kernels that measure higher moments and risk.
#include "binding.hpp"
#include "measures/higher_moments.hpp"
#include "measures/risk.hpp"

namespace exactmc::python {
namespace {

double row_moments(const py::array& sample, int workers, const py::array& out) {
  const auto y = matrix_of(sample);
  double* kollo = vector_of<double>(out, y.columns);
  double kurtosis = 0;
  run(workers, [&](const Runtime& runtime) {
    kurtosis = exactmc::row_moments(y.data, y.rows, y.columns, kollo, runtime);
  });
  return kurtosis;
}

void third_moments(const py::array& sample, Index first, int workers, const py::array& out) {
  const auto y = matrix_of(sample);
  const Output slices(out, 2);
  expect(slices.shape(0) == y.columns && slices.shape(1) == y.columns, "the slices must be n x n");
  run(workers, [&](const Runtime& runtime) {
    exactmc::third_moments(y.data, y.rows, y.columns, first, slices.count, slices.data, runtime);
  });
}

void lower_tails(const py::array& profits_in, const std::optional<py::array>& probabilities_in,
                 double tail_mass, double mass_tolerance, int workers,
                 const py::array& quantiles_out, const std::optional<py::array>& means_out) {
  const Input x(profits_in, 2);
  const Profits profits{x.data, x.count, x.shape(0), x.shape(1)};
  const double* probabilities = optional_vector_of(probabilities_in, profits.scenarios);
  double* quantiles = matrix_of<double>(quantiles_out, profits.outer, profits.inner);
  double* means = means_out ? matrix_of<double>(*means_out, profits.outer, profits.inner) : nullptr;
  run(workers, [&](const Runtime& runtime) {
    exactmc::lower_tails(profits, probabilities, tail_mass, mass_tolerance, quantiles, means,
                         runtime);
  });
}

}  // namespace

void bind_measures(py::module_& module) {
  module.def("row_moments", row_moments);
  module.def("third_moments", third_moments);
  module.def("lower_tails", lower_tails);
}

}  // namespace exactmc::python

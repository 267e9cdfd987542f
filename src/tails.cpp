// Strata, and the measures of risk.
#include "measures/risk.hpp"
#include "sources.hpp"
#include "tall/strata.hpp"

namespace exactmc::python {
namespace {

void stratum_probabilities(const StrataFields& fields, Index first_row, int workers,
                           const py::array& out) {
  const Strata strata = strata_of(fields);
  const Rows rows{first_row, out.size()};
  double* probabilities = vector_of<double>(out, rows.count);
  run(workers, [&](const Runtime& runtime) {
    exactmc::stratum_probabilities(strata, rows, probabilities, runtime);
  });
}

void lower_tails(const py::array& array, const std::optional<py::array>& probabilities, double tail,
                 double tie, int workers, const py::array& quantiles_out,
                 const std::optional<py::array>& means_out) {
  const Input x(array, 2);
  const Profits profits{x.data, x.count, x.shape(0), x.shape(1)};
  const double* p = optional_vector_of(probabilities, profits.scenarios);
  double* quantiles = matrix_of<double>(quantiles_out, profits.outer, profits.inner);
  double* means = means_out ? matrix_of<double>(*means_out, profits.outer, profits.inner) : nullptr;
  run(workers, [&](const Runtime& runtime) {
    exactmc::lower_tails(profits, p, {tail, tie}, quantiles, means, runtime);
  });
}

}  // namespace

void bind_tails(py::module_& module) {
  module.def("stratum_probabilities", stratum_probabilities);
  module.def("lower_tails", lower_tails);
}

}  // namespace exactmc::python

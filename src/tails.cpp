// Strata, and the measures of risk.
#include "scenarios/risk.hpp"
#include "scenarios/strata.hpp"
#include "sources.hpp"

namespace exactmc::python {
namespace {

void strata(const std::tuple<py::array, py::array>& crowding_fields,
            const std::optional<SeriesFields>& ratio_fields, int workers,
            const py::array& values_out, const py::array& probabilities_out) {
  const auto& [row_shares, covered] = crowding_fields;
  const Index knots = row_shares.size(), m = values_out.size();
  const Crowding crowding{vector_of(row_shares, knots), vector_of(covered, knots), knots};
  const auto t_ratio = series_of(ratio_fields);
  double* values = vector_of<double>(values_out, m);
  double* probabilities = vector_of<double>(probabilities_out, m);
  run(workers, [&](const Runtime& runtime) {
    exactmc::strata(crowding, t_ratio ? &*t_ratio : nullptr, m, values, probabilities, runtime);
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
  module.def("strata", strata);
  module.def("lower_tails", lower_tails);
}

}  // namespace exactmc::python

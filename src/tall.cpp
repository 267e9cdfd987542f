// The kernels that take any source, and the steps between them.
#include "sources.hpp"
#include "tall/bend.hpp"
#include "tall/exactness.hpp"
#include "tall/strata.hpp"

namespace exactmc::python {
namespace {

void map_rows(const py::tuple& source_tuple, Index first_row, const py::array& weights,
              const py::array& shift, int workers, const py::array& out) {
  const BatchSource source = source_of(source_tuple);
  const Output x(out, 2);
  const Target target = target_of(/*mean=*/shift, /*root=*/weights, x);
  const Rows rows{first_row, x.shape(0)};
  run(workers, [&](const Runtime& runtime) {
    exactmc::map_rows(source, x.count, rows, target, x.data, runtime);
  });
}

void exact_covariance(const py::tuple& source_tuple, const py::array& mean, const py::array& root,
                      int ddof, const std::optional<py::array>& probabilities_in, int workers,
                      const py::array& out) {
  const BatchSource source = source_of(source_tuple);
  const Output x(out, 2);
  const Target target = target_of(mean, root, x);
  const Index m = x.shape(0);
  const double* probabilities = optional_vector_of(probabilities_in, m);
  run(workers, [&](const Runtime& runtime) {
    exactmc::exact_covariance(source, x.count, m, target, ddof, x.data, runtime, probabilities);
  });
}

bool exact_skewness(const py::tuple& source_tuple, const py::array& mean, const py::array& root,
                    const py::array& skewness, int ddof, int workers, const py::array& out) {
  const BatchSource source = source_of(source_tuple);
  const Output x(out, 2);
  const Target target = target_of(mean, root, x);
  const double* p = vector_of(skewness, target.n);
  const Index m = x.shape(0);
  bool reached = false;
  run(workers, [&](const Runtime& runtime) {
    reached = exactmc::exact_skewness(source, x.count, m, target, p, ddof, x.data, runtime);
  });
  return reached;
}

void sum_rows(const py::tuple& source_tuple, Index first_row, Index count,
              const std::optional<py::array>& probabilities_in, int workers,
              const py::array& sums_out, const py::array& cross_out) {
  const BatchSource source = source_of(source_tuple);
  double* sums = vector_of<double>(sums_out, source.columns);
  double* cross = matrix_of<double>(cross_out, source.columns, source.columns);
  const double* probabilities = optional_vector_of(probabilities_in, count);
  run(workers, [&](const Runtime& runtime) {
    exactmc::sum_rows(source, {first_row, count}, sums, cross, runtime, probabilities);
  });
}

std::tuple<py::array, py::array, bool> plan_step(const py::array& sums_in,
                                                 const py::array& cross_in, Index m,
                                                 const py::array& mean, const py::array& root_in,
                                                 int steps_taken) {
  const auto root = matrix_of(root_in);
  const Index k = root.rows;
  const Target target{root.columns, k, vector_of(mean, root.columns), root.data};
  const double* sums = vector_of(sums_in, k);
  const double* cross = matrix_of(cross_in, k, k);
  PlannedStep step;
  run(/*workers=*/1, [&](const Runtime& runtime) {
    step = exactmc::plan_step(sums, cross, m, target, steps_taken, runtime);
  });
  const auto n = Index(step.shift.size());
  return {py::array_t<double>({k, n}, step.weights.data()),
          py::array_t<double>(n, step.shift.data()), step.is_final};
}

std::optional<BendFields> find_bend(const py::tuple& source_tuple, Index m,
                                    const py::array& skewness, double most_explained, int workers) {
  const BatchSource source = source_of(source_tuple);
  const double* p = vector_of(skewness, source.columns);
  std::optional<Bend> bend;
  run(workers, [&](const Runtime& runtime) {
    bend = exactmc::find_bend(source, m, p, most_explained, runtime);
  });
  if (!bend) return std::nullopt;
  return fields_of(*bend);
}

void bent_root(const BendFields& bend, const py::array& skewness, const py::array& root,
               const py::array& out) {
  const Index n = skewness.size();
  exactmc::bent_root(bend_of(bend), vector_of(skewness, n), matrix_of(root, n, n), n,
                     matrix_of<double>(out, bent_columns(n), n));
}

void stratum_probabilities(const StrataFields& fields, Index first_row, int workers,
                           const py::array& out) {
  const Strata strata = strata_of(fields);
  const Rows rows{first_row, out.size()};
  double* probabilities = vector_of<double>(out, rows.count);
  run(workers, [&](const Runtime& runtime) {
    exactmc::stratum_probabilities(strata, rows, probabilities, runtime);
  });
}

}  // namespace

void bind_tall(py::module_& module) {
  module.def("map_rows", map_rows);
  module.def("exact_covariance", exact_covariance);
  module.def("exact_skewness", exact_skewness);
  module.def("sum_rows", sum_rows);
  module.def("plan_step", plan_step);
  module.def("find_bend", find_bend);
  module.def("bent_root", bent_root);
  module.def("stratum_probabilities", stratum_probabilities);
}

}  // namespace exactmc::python

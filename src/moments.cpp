// The kernels that meet higher moments and take no source.
#include <string_view>
#include <tuple>

#include "binding.hpp"
#include "moments/hpsw.hpp"
#include "moments/marginals.hpp"
#include "moments/rom.hpp"

namespace exactmc::python {
namespace {

using Failure = std::optional<std::tuple<Index, Index, int>>;

template <class Kernel>
Failure run_solver(int workers, Kernel kernel) {
  try {
    run(workers, kernel);
  } catch (const Inadmissible& failure) {
    return std::tuple(failure.rows, failure.column, failure.condition);
  }
  return std::nullopt;
}

Fill fill_of(double scale, const py::object& law) {
  Fill fill;
  fill.scale = scale;
  if (py::isinstance<py::array>(law)) {
    const auto array = py::reinterpret_borrow<py::array>(law);
    const Input table(array, 2);
    expect(table.count == 1, "the table must be a matrix");
    fill.table = table.data, fill.table_columns = table.shape(0), fill.table_rows = table.shape(1);
  } else if (!law.is_none()) {
    fill.quantile = [&law](double* values, Index count) {
      const py::gil_scoped_acquire acquired;
      const py::array quantiles = law(py::array_t<double>(count, values));
      std::copy_n(vector_of(quantiles, count), count, values);
    };
  }
  return fill;
}

Failure hpsw(Key key, Index first, const py::array& mean, const py::array& root,
             const py::array& skew, const py::array& edge_array, double scale,
             const py::object& law, bool permute, int ddof, int workers, const py::array& out) {
  const Output x(out, 2);
  const Target target = target_of(mean, root, x);
  const double* p = vector_of(skew, target.n);
  const Stack<const Index> edges(edge_array, 0);
  expect(edges.count > 1 && edges.data[edges.count - 1] == x.shape(0), "the blocks must end at m");
  const Fill fill = fill_of(scale, law);
  return run_solver(fill.quantile ? 1 : workers, [&](const Runtime& runtime) {
    exactmc::hpsw({key, first, x.count}, target, p, edges.data, edges.count - 1, fill, permute,
                  ddof, x.data, runtime);
  });
}

Failure hpsw_complete(const py::array& skew, const py::array& array) {
  const auto s = matrix_of<double>(array);
  const double* p = vector_of(skew, s.columns);
  return run_solver(1, [&](const Runtime& runtime) {
    exactmc::hpsw_complete(s.rows, s.columns, p, s.data, runtime);
  });
}

void rom(Key key, Index first, const py::array& mean, const py::array& root,
         const py::array& l_matrix, std::optional<std::string_view> name, bool permute, int ddof,
         int workers, const py::array& out) {
  const Output x(out, 2);
  const Target target = target_of(mean, root, x);
  const auto l = matrix_of(l_matrix);
  expect(l.rows == x.shape(0) && l.columns == target.n, "the shapes of l and out do not match");
  expect(!name || name == "haar" || name == "hessenberg", "unknown rotation");
  const Rotation rotation = !name            ? Rotation::none
                            : name == "haar" ? Rotation::haar
                                             : Rotation::hessenberg;
  run(workers, [&](const Runtime& runtime) {
    exactmc::rom({key, first, x.count}, target, l.data, l.rows, rotation, permute, ddof, x.data,
                 runtime);
  });
}

void bend_marginals(const py::array& skewness_in, const py::array& kurtosis_in, int workers,
                    const py::array& sample) {
  const auto x = matrix_of<double>(sample);
  const double* skewness = vector_of(skewness_in, x.columns);
  const double* kurtosis = vector_of(kurtosis_in, x.columns);
  run(workers, [&](const Runtime& runtime) {
    exactmc::bend_marginals(skewness, kurtosis, x.rows, x.columns, x.data, runtime);
  });
}

}  // namespace

void bind_moments(py::module_& module) {
  module.def("hpsw", hpsw);
  module.def("hpsw_complete", hpsw_complete);
  module.def("rom", rom);
  module.def("bend_marginals", bend_marginals);
}

}  // namespace exactmc::python

// The kernels that meet higher moments and take no source.
#include <string_view>
#include <tuple>

#include "binding.hpp"
#include "moments/hpsw.hpp"
#include "moments/marginals.hpp"
#include "moments/rom.hpp"

namespace exactmc::python {
namespace {

// Where HPSW stopped: the block's rows, the column from 0, and the number of its Verdict.
using Failure = std::tuple<Index, Index, int>;

template <class Kernel>
std::optional<Failure> run_hpsw(int workers, Kernel kernel) {
  try {
    run(workers, kernel);
  } catch (const Inadmissible& failure) {
    return Failure(failure.rows, failure.column, int(failure.verdict));
  }
  return std::nullopt;
}

// `law_in` is a table, a quantile function or None. The result refers to it.
ArbitraryLaw arbitrary_law_of(double scale, const py::object& law_in) {
  ArbitraryLaw law;
  law.scale = scale;
  if (py::isinstance<py::array>(law_in)) {
    const auto array = py::reinterpret_borrow<py::array>(law_in);
    const Input table(array, 2);
    expect(table.count == 1, "the table must be a matrix");
    law.table = table.data;
    law.table_columns = table.shape(0);
    law.table_rows = table.shape(1);
  } else if (!law_in.is_none()) {
    law.quantile = [&law_in](double* values, Index count) {
      const py::gil_scoped_acquire acquired;
      const py::array quantiles = law_in(py::array_t<double>(count, values));
      std::copy_n(vector_of(quantiles, count), count, values);
    };
  }
  return law;
}

std::optional<Failure> hpsw(Key key, Index first, const py::array& mean, const py::array& root,
                            const py::array& p_in, const py::array& edges_in, double scale,
                            const py::object& law_in, bool permute, int ddof, int workers,
                            const py::array& out) {
  const Output x(out, 2);
  const Target target = target_of(mean, root, x);
  const double* p = vector_of(p_in, target.n);
  const Stack<const Index> edges(edges_in, 0);
  const Index blocks = edges.count - 1;
  expect(blocks > 0 && edges.data[blocks] == x.shape(0), "the blocks must end at m");
  const ArbitraryLaw law = arbitrary_law_of(scale, law_in);
  const int threads = law.quantile ? 1 : workers;  // A quantile function needs the GIL.
  return run_hpsw(threads, [&](const Runtime& runtime) {
    exactmc::hpsw({key, first, x.count}, target, p, edges.data, blocks, law, permute, ddof, x.data,
                  runtime);
  });
}

std::optional<Failure> hpsw_complete(const py::array& p_in, const py::array& block) {
  const auto s = matrix_of<double>(block);
  const double* p = vector_of(p_in, s.columns);
  return run_hpsw(/*workers=*/1, [&](const Runtime& runtime) {
    exactmc::hpsw_complete(s.rows, s.columns, p, s.data, runtime);
  });
}

Rotation rom_rotation_of(std::optional<std::string_view> name) {
  if (!name) return Rotation::none;
  expect(name == "haar" || name == "hessenberg", "unknown rotation");
  return name == "haar" ? Rotation::haar : Rotation::hessenberg;
}

void rom(Key key, Index first, const py::array& mean, const py::array& root,
         const py::array& l_matrix, std::optional<std::string_view> rotation_name, bool permute,
         int ddof, int workers, const py::array& out) {
  const Output x(out, 2);
  const Target target = target_of(mean, root, x);
  const auto l = matrix_of(l_matrix);
  expect(l.rows == x.shape(0) && l.columns == target.n, "the shapes of l and out do not match");
  const Rotation rotation = rom_rotation_of(rotation_name);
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

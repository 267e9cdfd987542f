#include "norta/quantiles.hpp"
#include "sources.hpp"

namespace exactmc::python {
namespace {

using TableFields = std::tuple<py::array, Index, Index, double, double>;
using PolynomialFields = std::tuple<double, double, py::array>;
using ScoreFields = std::tuple<double, PolynomialFields, PolynomialFields>;

KneePolynomial polynomial_of(const PolynomialFields& fields) {
  const auto& [limit, knee, coefficients] = fields;
  KneePolynomial f{limit, knee, {}};
  std::copy_n(vector_of(coefficients, f.terms), f.terms, f.coefficients);
  return f;
}

NormalScore normal_score_of(const ScoreFields& fields) {
  const auto& [df, body, tail] = fields;
  return {df, polynomial_of(body), polynomial_of(tail)};
}

py::array_t<Index> norta_rows(const py::tuple& described, Index first_item, Index first_row,
                              const py::array& root_array,
                              const std::optional<ScoreFields>& score_fields,
                              const std::vector<TableFields>& table_fields, int workers,
                              const py::array& out) {
  const BatchSource source = source_of(described);
  const auto root = matrix_of(root_array);
  const Output x(out, 2);
  expect(x.shape(1) == root.columns, "the shapes of root and out do not match");
  expect(Index(table_fields.size()) == root.columns, "there must be one table a column");
  std::vector<QuantileTable> tables;
  for (const auto& [data, rows, guides, low, high] : table_fields) {
    expect(rows >= 0 && rows <= data.size() && guides >= 0 && guides <= data.size(),
           "a table has the wrong size");
    const Index size = guides ? 2 * rows + guides : rows * cell_terms;
    tables.push_back({vector_of(data, size), rows, guides, low, high});
  }
  const NormalScore to_normal = score_fields ? normal_score_of(*score_fields) : NormalScore{};
  std::vector<Index> untabled;
  run(workers, [&](const Runtime& runtime) {
    untabled = exactmc::norta_rows(source, first_item, x.count, {first_row, x.shape(0)}, root.data,
                                   root.rows, root.columns, score_fields ? &to_normal : nullptr,
                                   tables.data(), x.data, runtime);
  });
  return py::array_t<Index>(Index(untabled.size()), untabled.data());
}

}  // namespace

void bind_norta(py::module_& module) { module.def("norta_rows", norta_rows); }

}  // namespace exactmc::python

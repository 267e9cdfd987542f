#include "norta/quantiles.hpp"
#include "norta/stratified.hpp"
#include "sources.hpp"

namespace exactmc::python {
namespace {

using QuantileTableFields = std::tuple<py::array, Index, Index, double, double>;
using KneePolynomialFields = std::tuple<double, double, py::array>;
using NormalScoreFields = std::tuple<double, KneePolynomialFields, KneePolynomialFields>;

KneePolynomial knee_polynomial_of(const KneePolynomialFields& fields) {
  const auto& [limit, knee, coefficients] = fields;
  constexpr int terms = KneePolynomial::terms;
  KneePolynomial polynomial{limit, knee, {}};
  std::copy_n(vector_of(coefficients, terms), terms, polynomial.coefficients);
  return polynomial;
}

NormalScore normal_score_of(const NormalScoreFields& fields) {
  const auto& [df, body, tail] = fields;
  return {df, knee_polynomial_of(body), knee_polynomial_of(tail)};
}

QuantileTable quantile_table_of(const QuantileTableFields& fields) {
  const auto& [data, rows, guides, low, high] = fields;
  expect(rows >= 0 && rows <= data.size() && guides >= 0 && guides <= data.size(),
         "a table has the wrong size");
  const Index size = guides > 0 ? 2 * rows + guides : rows * cell_terms;
  return {vector_of(data, size), rows, guides, low, high};
}

py::array_t<Index> norta_rows(const py::tuple& source_fields, Index first_item, Index first_row,
                              const py::array& root_array,
                              const std::optional<NormalScoreFields>& score_fields,
                              const std::vector<QuantileTableFields>& table_fields, int workers,
                              const py::array& out) {
  const BatchSource source = source_of(source_fields);
  const auto root = matrix_of(root_array);
  const Output x(out, 2);
  expect(x.shape(1) == root.columns, "the shapes of root and out do not match");
  expect(Index(table_fields.size()) == root.columns, "there must be one table a column");
  std::vector<QuantileTable> tables;
  for (const auto& fields : table_fields) tables.push_back(quantile_table_of(fields));
  const NormalScore normal_score = score_fields ? normal_score_of(*score_fields) : NormalScore{};
  const NormalScore* to_normal = score_fields ? &normal_score : nullptr;
  const Rows rows{first_row, x.shape(0)};
  std::vector<Index> untabled;
  run(workers, [&](const Runtime& runtime) {
    untabled = exactmc::norta_rows(source, first_item, x.count, rows, root.data, root.rows,
                                   root.columns, to_normal, tables.data(), x.data, runtime);
  });
  return py::array_t<Index>(Index(untabled.size()), untabled.data());
}

void stratum_uniforms(Key key, const py::array& out) {
  const auto u = matrix_of<double>(out);
  run(1, [&](const Runtime&) { exactmc::stratum_uniforms(key, u.rows, u.columns, u.data); });
}

}  // namespace

void bind_norta(py::module_& module) {
  module.def("norta_rows", norta_rows);
  module.def("stratum_uniforms", stratum_uniforms);
}

}  // namespace exactmc::python

#include "sources.hpp"

#include <string_view>
#include <tuple>

#include "tall/bend.hpp"
#include "tall/sources/array.hpp"
#include "tall/sources/balanced.hpp"
#include "tall/sources/mapped.hpp"
#include "tall/sources/normals.hpp"
#include "tall/sources/powers.hpp"
#include "tall/sources/resampled.hpp"
#include "tall/sources/sobol.hpp"
#include "tall/sources/stratified.hpp"
#include "tall/sources/student.hpp"
#include "tall/sources/volatile.hpp"

namespace exactmc::python {
namespace {

template <class... Fields>
std::tuple<Fields...> unpacked(const py::tuple& source_tuple) {
  try {
    return source_tuple.cast<std::tuple<Fields...>>();
  } catch (const py::cast_error&) {
    throw py::type_error("a source has the wrong fields");
  }
}

using SeriesFields = std::tuple<double, py::array>;

std::optional<ExpSeries> series_of(const std::optional<SeriesFields>& fields) {
  if (!fields) return std::nullopt;
  const auto& [limit, coefficients] = *fields;
  expect(coefficients.size() > 0, "a series needs a term");
  return ExpSeries{limit, vector_of(coefficients, coefficients.size()), coefficients.size()};
}

BatchSource read_normals(const py::tuple& source_tuple) {
  const auto [columns, key] = unpacked<Index, Key>(source_tuple);
  return normal_rows(key, columns);
}

BatchSource read_student(const py::tuple& source_tuple) {
  const auto [columns, df, key] = unpacked<Index, double, Key>(source_tuple);
  return student_rows(key, columns, df);
}

BatchSource read_sobol(const py::tuple& source_tuple) {
  const auto [columns, directions_in, mixing, key] =
      unpacked<Index, py::array, std::optional<SeriesFields>, Key>(source_tuple);
  const auto directions = matrix_of<const std::uint64_t>(directions_in);
  const SobolDesign design{directions.data, directions.rows, directions.columns, series_of(mixing)};
  return sobol_rows(key, columns, design);
}

BatchSource read_stratified(const py::tuple& source_tuple) {
  const auto [strata, ends, df, t_ratio, others] =
      unpacked<StrataFields, py::array, std::optional<double>, std::optional<SeriesFields>,
               py::tuple>(source_tuple);
  const Index end_rows = ends.size() / 2;
  const double* lowest = matrix_of(ends, 2, end_rows);
  const double* highest = lowest + end_rows;
  return stratified_rows({strata_of(strata), lowest, highest, end_rows, df, series_of(t_ratio)},
                         source_of(others));
}

BatchSource read_volatile(const py::tuple& source_tuple) {
  const auto [strata, raw] = unpacked<StrataFields, py::tuple>(source_tuple);
  return volatile_rows(strata_of(strata), source_of(raw));
}

NoisyTable noisy_table_of(const py::array& table_in, const py::array& noise) {
  const auto table = matrix_of(table_in);
  return {table.data, vector_of(noise, table.rows), table.rows, table.columns};
}

BatchSource read_resampled(const py::tuple& source_tuple) {
  const auto [table, noise, key] = unpacked<py::array, py::array, Key>(source_tuple);
  return resampled_rows(key, noisy_table_of(table, noise));
}

BatchSource read_balanced(const py::tuple& source_tuple) {
  using AllotmentFields = std::tuple<py::array, Index, Index, Index>;
  const auto [table_in, noise, allotment, key] =
      unpacked<py::array, py::array, AllotmentFields, Key>(source_tuple);
  const NoisyTable table = noisy_table_of(table_in, noise);
  const auto& [order, fixed_rows, copies, m] = allotment;
  return balanced_rows(key, table,
                       {vector_of<const Index>(order, table.rows), fixed_rows, copies, m});
}

BatchSource read_array_rows(const py::tuple& source_tuple) {
  const auto [data, centre] = unpacked<py::array, std::optional<py::array>>(source_tuple);
  const auto x = matrix_of(data);
  return array_rows(x.data, x.rows, x.columns, optional_vector_of(centre, x.columns));
}

BatchSource read_bent(const py::tuple& source_tuple) {
  const auto [raw, bend] = unpacked<py::tuple, BendFields>(source_tuple);
  return bent_rows(source_of(raw), bend_of(bend));
}

BatchSource read_mapped(const py::tuple& source_tuple) {
  const auto [raw_tuple, weights, shift] = unpacked<py::tuple, py::array, py::array>(source_tuple);
  const BatchSource raw = source_of(raw_tuple);
  const Index n = shift.size();
  return mapped_rows(raw, matrix_of(weights, raw.columns, n), vector_of(shift, n), n);
}

BatchSource read_powers(const py::tuple& source_tuple) {
  const auto [raw, root_in] = unpacked<py::tuple, py::array>(source_tuple);
  const auto root = matrix_of(root_in);
  return powers_rows(source_of(raw), root.data, root.rows, root.columns);
}

struct Reader {
  std::string_view class_name;
  BatchSource (*read)(const py::tuple&);
};

constexpr Reader readers[] = {
    {"Normals", read_normals},      {"Student", read_student},   {"Resampled", read_resampled},
    {"ArrayRows", read_array_rows}, {"Bent", read_bent},         {"Mapped", read_mapped},
    {"Powers", read_powers},        {"Sobol", read_sobol},       {"Stratified", read_stratified},
    {"Volatile", read_volatile},    {"Balanced", read_balanced},
};

}  // namespace

BatchSource source_of(const py::tuple& source_tuple) {
  const std::string_view class_name = Py_TYPE(source_tuple.ptr())->tp_name;
  for (const Reader& reader : readers)
    if (reader.class_name == class_name) return reader.read(source_tuple);
  throw py::type_error("expected a source");
}

Strata strata_of(const StrataFields& fields) {
  const auto& [crowding_fields, count, is_mirrored] = fields;
  const auto& [row_shares, probabilities] = crowding_fields;
  const Index knots = row_shares.size();
  const Crowding crowding{vector_of(row_shares, knots), vector_of(probabilities, knots), knots};
  return {crowding, count, is_mirrored};
}

Bend bend_of(const BendFields& fields) {
  const auto& [centre, scale, tail_weight, top, bottom, up, down, shift, skewness,
               residual_variance] = fields;
  return {centre, scale, tail_weight, top, bottom, up, down, shift, skewness, residual_variance};
}

BendFields fields_of(const Bend& bend) {
  const auto& [centre, scale, tail_weight, top, bottom, up, down, shift, skewness,
               residual_variance] = bend;
  return {centre, scale, tail_weight, top, bottom, up, down, shift, skewness, residual_variance};
}

}  // namespace exactmc::python

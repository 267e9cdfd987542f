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
std::tuple<Fields...> unpacked(const py::tuple& described) {
  try {
    return described.cast<std::tuple<Fields...>>();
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

BatchSource read_normals(const py::tuple& described) {
  const auto [columns, key] = unpacked<Index, Key>(described);
  return normal_rows(key, columns);
}

BatchSource read_student(const py::tuple& described) {
  const auto [columns, df, key] = unpacked<Index, double, Key>(described);
  return student_rows(key, columns, df);
}

BatchSource read_sobol(const py::tuple& described) {
  const auto [columns, array, mixing, key] =
      unpacked<Index, py::array, std::optional<SeriesFields>, Key>(described);
  const auto directions = matrix_of<const std::uint64_t>(array);
  return sobol_rows(key, columns,
                    {directions.data, directions.rows, directions.columns, series_of(mixing)});
}

BatchSource read_stratified(const py::tuple& described) {
  const auto [strata, ends, df, t_ratio, others] =
      unpacked<StrataFields, py::array, std::optional<double>, std::optional<SeriesFields>,
               py::tuple>(described);
  const Index outer = ends.size() / 2;
  const double* lowest = matrix_of(ends, 2, outer);
  return stratified_rows({strata_of(strata), lowest, lowest + outer, outer, df, series_of(t_ratio)},
                         source_of(others));
}

BatchSource read_volatile(const py::tuple& described) {
  const auto [strata, raw] = unpacked<StrataFields, py::tuple>(described);
  return volatile_rows(strata_of(strata), source_of(raw));
}

NoisyTable noisy_table_of(const py::array& array, const py::array& noise) {
  const auto table = matrix_of(array);
  return {table.data, vector_of(noise, table.rows), table.rows, table.columns};
}

BatchSource read_resampled(const py::tuple& described) {
  const auto [table, noise, key] = unpacked<py::array, py::array, Key>(described);
  return resampled_rows(key, noisy_table_of(table, noise));
}

BatchSource read_balanced(const py::tuple& described) {
  using AllotmentFields = std::tuple<py::array, Index, Index, Index>;
  const auto [array, noise, allotment, key] =
      unpacked<py::array, py::array, AllotmentFields, Key>(described);
  const NoisyTable table = noisy_table_of(array, noise);
  const auto& [order, fixed, copies, m] = allotment;
  return balanced_rows(key, table, {vector_of<const Index>(order, table.rows), fixed, copies, m});
}

BatchSource read_array_rows(const py::tuple& described) {
  const auto [array, centre] = unpacked<py::array, std::optional<py::array>>(described);
  const auto x = matrix_of(array);
  return array_rows(x.data, x.rows, x.columns, optional_vector_of(centre, x.columns));
}

BatchSource read_bent(const py::tuple& described) {
  const auto [raw, bend] = unpacked<py::tuple, BendFields>(described);
  return bent_rows(source_of(raw), bend_of(bend));
}

BatchSource read_mapped(const py::tuple& described) {
  const auto [inner, weights, shift] = unpacked<py::tuple, py::array, py::array>(described);
  const BatchSource raw = source_of(inner);
  const Index n = shift.size();
  return mapped_rows(raw, matrix_of(weights, raw.columns, n), vector_of(shift, n), n);
}

BatchSource read_powers(const py::tuple& described) {
  const auto [raw, array] = unpacked<py::tuple, py::array>(described);
  const auto root = matrix_of(array);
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

BatchSource source_of(const py::tuple& described) {
  for (const Reader& reader : readers)
    if (reader.class_name == Py_TYPE(described.ptr())->tp_name) return reader.read(described);
  throw py::type_error("expected a source");
}

Strata strata_of(const StrataFields& fields) {
  const auto& [crowding, count, is_mirrored] = fields;
  const auto& [row_shares, probabilities] = crowding;
  const Index knots = row_shares.size();
  return {
      {vector_of(row_shares, knots), vector_of(probabilities, knots), knots}, count, is_mirrored};
}

Bend bend_of(const BendFields& fields) {
  return std::apply([](auto... values) { return Bend{values...}; }, fields);
}

BendFields fields_of(const Bend& bend) {
  const auto& [centre, scale, tail_weight, top, bottom, up, down, shift, skewness,
               residual_variance] = bend;
  return {centre, scale, tail_weight, top, bottom, up, down, shift, skewness, residual_variance};
}

}  // namespace exactmc::python

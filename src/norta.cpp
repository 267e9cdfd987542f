#include "exactmc/norta.hpp"

#include "piece.hpp"

namespace exactmc::python {
namespace {

using TableFields = std::tuple<py::array, Index, Index, double, double>;

py::array_t<Index> draw(const PieceFields& fields, const py::array& root_array,
                        const std::vector<TableFields>& described, int workers,
                        const py::array& out) {
  const Piece normals = piece_of(fields);
  const auto root = matrix_of(root_array);
  double* x = matrix_of<double>(out, normals.rows, root.columns);
  expect(Index(described.size()) == root.columns, "there must be one table a column");
  std::vector<QuantileTable> tables;
  for (const auto& [data, rows, guides, low, high] : described) {
    expect(rows >= 0 && rows <= data.size() && guides >= 0 && guides <= data.size(),
           "a table has the wrong size");
    const Index size = guides ? 2 * rows + guides : rows * cell_terms;
    tables.push_back({vector_of(data, size), rows, guides, low, high});
  }
  std::vector<Index> untabled;
  run(workers, [&](const Runtime& runtime) {
    untabled = norta(normals, root.data, root.rows, root.columns, tables.data(), x, runtime);
  });
  return py::array_t<Index>(Index(untabled.size()), untabled.data());
}

}  // namespace

void bind_norta(py::module_& module) { module.def("norta", draw); }

}  // namespace exactmc::python

#include "exactmc/passes.hpp"

#include <cstring>

#include "piece.hpp"

namespace exactmc::python {
namespace {

template <class To, class From>
To same_bits(const From& from) {
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

}  // namespace

Piece piece_of(const PieceFields& fields) {
  const auto& [rows, columns, data, centre, key, first, bend] = fields;
  Piece piece{rows, columns, nullptr, nullptr, key, first, std::nullopt};
  if (data) piece.data = matrix_of(*data, rows, columns);
  if (centre) piece.centre = vector_of(*centre, columns);
  if (bend) piece.bend = same_bits<Bend>(*bend);
  return piece;
}

namespace {

void moments(const PieceFields& fields, int workers, const py::array& sums_out,
             const py::array& cross_out) {
  const Piece piece = piece_of(fields);
  double* sums = vector_of<double>(sums_out, piece.width());
  double* cross = matrix_of<double>(cross_out, piece.width(), piece.width());
  run(workers, [&](const Runtime& runtime) { piece_moments(piece, sums, cross, runtime); });
}

void map(const PieceFields& fields, const py::array& weights, const py::array& shift, int workers,
         const py::array& out) {
  const Piece piece = piece_of(fields);
  const Output x(out, 2);
  const Target to = target_of(shift, weights, x);
  expect(x.count == 1 && x.shape(0) == piece.rows && to.rank == piece.width(),
         "the shapes of the piece, weights and out do not match");
  run(workers,
      [&](const Runtime& runtime) { map_piece(piece, to.root, to.mean, to.n, x.data, runtime); });
}

py::tuple plan(const py::array& sums_in, const py::array& cross_in, Index m, const py::array& mean,
               const py::array& root_in, int spent) {
  const auto root = matrix_of(root_in);
  const Index k = root.rows;
  const Target target{root.columns, k, vector_of(mean, root.columns), root.data};
  const double *sums = vector_of(sums_in, k), *cross = matrix_of(cross_in, k, k);
  Plan step;
  run(1, [&](const Runtime& runtime) { step = plan_step(sums, cross, m, target, spent, runtime); });
  const auto n = Index(step.shift.size());
  return py::make_tuple(py::array_t<double>({k, n}, step.weights.data()),
                        py::array_t<double>(n, step.shift.data()), step.final);
}

std::optional<BendFields> search(const PieceFields& fields, const py::array& skew, double margin,
                                 int workers) {
  const Piece whole = piece_of(fields);
  const double* p = vector_of(skew, whole.columns);
  std::optional<Bend> bend;
  run(workers, [&](const Runtime& runtime) { bend = find_bend(whole, p, margin, runtime); });
  return bend ? std::optional(same_bits<BendFields>(*bend)) : std::nullopt;
}

void root_for(const BendFields& bend, const py::array& skew, const py::array& root,
              const py::array& out) {
  const Index n = skew.size();
  bent_root(same_bits<Bend>(bend), vector_of(skew, n), matrix_of(root, n, n), n,
            matrix_of<double>(out, n + (n > 1), n));
}

}  // namespace

void bind_passes(py::module_& module) {
  module.def("piece_moments", moments);
  module.def("map_piece", map);
  module.def("plan_step", plan);
  module.def("find_bend", search);
  module.def("bent_root", root_for);
}

}  // namespace exactmc::python

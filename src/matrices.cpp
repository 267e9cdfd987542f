// The kernels for Haar matrices and for random correlation matrices.
#include <string_view>

#include "binding.hpp"
#include "exactmc/correlation.hpp"
#include "exactmc/orthogonal.hpp"

namespace exactmc::python {
namespace {

OrthogonalMethod method_named(std::string_view name) {
  if (name == "givens") return OrthogonalMethod::givens;
  if (name == "householder") return OrthogonalMethod::householder;
  expect(name == "qr", "unknown method");
  return OrthogonalMethod::qr;
}

void random_orthogonal(Key key, Index first, bool special, std::string_view method_name,
                       int workers, const py::array& out) {
  const Output q(out, 2);
  const Index n = q.shape(0);
  const Index columns = q.shape(1);
  const OrthogonalMethod method = method_named(method_name);
  run(workers, [&](const Runtime& runtime) {
    exactmc::random_orthogonal({key, first, q.count}, n, columns, special, method, q.data, runtime);
  });
}

// The order of the matrices q, once their angles and signs are known to fit them.
template <class Matrices, class Vectors>
Index checked_order(const Matrices& q, const Vectors& angles, const Vectors& signs) {
  const Index n = q.shape(0);
  const bool items_match =
      q.shape(1) == n && signs.shape(0) == n && angles.shape(0) == n * (n - 1) / 2;
  const bool counts_match = angles.count == q.count && signs.count == q.count;
  expect(items_match && counts_match, "the shapes of q, angles and signs do not match");
  return n;
}

void givens_angles(const py::array& matrices, int workers, const py::array& angles_out,
                   const py::array& signs_out) {
  const Input q(matrices, 2);
  const Output angles(angles_out, 1);
  const Output signs(signs_out, 1);
  const Index n = checked_order(q, angles, signs);
  run(workers, [&](const Runtime& runtime) {
    exactmc::givens_angles(q.count, n, q.data, angles.data, signs.data, runtime);
  });
}

void from_givens_angles(const py::array& angles_in, const py::array& signs_in, int workers,
                        const py::array& out) {
  const Input angles(angles_in, 1);
  const Input signs(signs_in, 1);
  const Output q(out, 2);
  const Index n = checked_order(q, angles, signs);
  run(workers, [&](const Runtime& runtime) {
    exactmc::from_givens_angles(q.count, n, angles.data, signs.data, q.data, runtime);
  });
}

void random_correlation(Key key, Index first, const std::optional<py::array>& draws, double eta,
                        const std::optional<py::array>& radii, bool cholesky, int workers,
                        const py::array& out) {
  const Output r(out, 2);
  const Index d = r.shape(0);
  expect(r.shape(1) == d, "the matrices must be square");
  Onion onion{eta, cholesky};
  if (draws) onion.draws = vector_of<const std::uint64_t>(*draws, r.count);
  if (radii) onion.radii = matrix_of(*radii, r.count, d - 1);
  run(workers, [&](const Runtime& runtime) {
    exactmc::random_correlation({key, first, r.count}, d, onion, r.data, runtime);
  });
}

void onion_uniforms(Key key, const py::array& draws_in, const py::array& out) {
  const auto u = matrix_of<double>(out);
  const auto* draws = vector_of<const std::uint64_t>(draws_in, u.rows);
  run(1, [&](const Runtime&) { exactmc::onion_uniforms(key, draws, u.rows, u.columns, u.data); });
}

}  // namespace

void bind_matrices(py::module_& module) {
  module.def("random_orthogonal", random_orthogonal);
  module.def("givens_angles", givens_angles);
  module.def("from_givens_angles", from_givens_angles);
  module.def("random_correlation", random_correlation);
  module.def("onion_uniforms", onion_uniforms);
}

}  // namespace exactmc::python

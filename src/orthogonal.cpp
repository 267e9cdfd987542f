#include "exactmc/orthogonal.hpp"

#include <string_view>

#include "binding.hpp"

namespace exactmc::python {
namespace {

OrthogonalMethod method_named(std::string_view name) {
  if (name == "givens") return OrthogonalMethod::givens;
  if (name == "householder") return OrthogonalMethod::householder;
  expect(name == "qr", "unknown method");
  return OrthogonalMethod::qr;
}

void draw(Key key, Index first, bool special, std::string_view name, int workers,
          const py::array& out) {
  const Output q(out, 2);
  const Index n = q.shape(0), columns = q.shape(1);
  const OrthogonalMethod method = method_named(name);
  run(workers, [&](const Runtime& runtime) {
    random_orthogonal({key, first, q.count}, n, columns, special, method, q.data, runtime);
  });
}

template <class Q, class Parts>
Index order_of(const Q& q, const Parts& angles, const Parts& signs) {
  const Index n = q.shape(0);
  expect(q.shape(1) == n && signs.shape(0) == n && angles.shape(0) == n * (n - 1) / 2 &&
             angles.count == q.count && signs.count == q.count,
         "the shapes of q, angles and signs do not match");
  return n;
}

void to_angles(const py::array& matrices, int workers, const py::array& angles_out,
               const py::array& signs_out) {
  const Input q(matrices, 2);
  const Output angles(angles_out, 1), signs(signs_out, 1);
  const Index n = order_of(q, angles, signs);
  run(workers, [&](const Runtime& runtime) {
    givens_angles(q.count, n, q.data, angles.data, signs.data, runtime);
  });
}

void from_angles(const py::array& angles_in, const py::array& signs_in, int workers,
                 const py::array& out) {
  const Input angles(angles_in, 1), signs(signs_in, 1);
  const Output q(out, 2);
  const Index n = order_of(q, angles, signs);
  run(workers, [&](const Runtime& runtime) {
    from_givens_angles(q.count, n, angles.data, signs.data, q.data, runtime);
  });
}

}  // namespace

void bind_orthogonal(py::module_& module) {
  module.def("random_orthogonal", draw);
  module.def("givens_angles", to_angles);
  module.def("from_givens_angles", from_angles);
}

}  // namespace exactmc::python

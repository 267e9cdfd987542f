#include "exactmc/random.hpp"

#include "binding.hpp"

namespace exactmc::python {

namespace {

template <class T, void (*Fill)(Key, Counter, Index, Index, T*)>
void fill(Key key, std::uint64_t low, std::uint64_t high, Index first, const py::array& out) {
  const Stack<T> values(out, 0);
  run(1, [&](const Runtime&) { Fill(key, {low, high}, first, values.count, values.data); });
}

}  // namespace

void bind_random(py::module_& module) {
  module.def("random_bits", fill<std::uint64_t, random_bits>);
  module.def("random_normals", fill<double, random_normals>);
}

}  // namespace exactmc::python

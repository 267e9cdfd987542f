// What the kernels run on: SciPy's BLAS and LAPACK, Python's signal handlers, and the stream.
#include <algorithm>
#include <sstream>

#include "binding.hpp"
#include "runtime/random.hpp"

namespace exactmc::python {
namespace {

Blas scipy_blas;
unsigned long main_thread;  // the only one that runs signal handlers

// One letter an argument of a Cython capsule's C signature: c for char, d for double, i and l for
// 32-bit and 64-bit integers, ? for anything else.
std::string argument_kinds(const std::string& signature) {
  if (signature.rfind("void (", 0) != 0) return "?";
  std::istringstream words(signature.substr(6));
  std::string kinds;
  for (std::string type, star; words >> type >> star;) {
    const auto ends_with = [&](const std::string& end) {
      return type.size() >= end.size() && type.substr(type.size() - end.size()) == end;
    };
    kinds += star != "*," && star != "*)"                 ? '?'
             : type == "char"                             ? 'c'
             : type == "int"                              ? 'i'
             : ends_with("int64_t") || ends_with("int64") ? 'l'
             : type == "double" || ends_with("_d")        ? 'd'
                                                          : '?';
  }
  return kinds;
}

void load_blas() {
  const auto capsule_of = [](const char* module, const char* name) {
    const auto source = py::module_::import(("scipy.linalg.cython_" + std::string(module)).c_str());
    return py::capsule(source.attr("__pyx_capi__")[name]);
  };
  const bool ilp64 =
      argument_kinds(capsule_of("blas", "dgemm").name()).find('l') != std::string::npos;
  const auto routine = [&](const char* module, const char* name, std::string kinds) {
    if (ilp64) std::replace(kinds.begin(), kinds.end(), 'i', 'l');
    const py::capsule capsule = capsule_of(module, name);
    if (argument_kinds(capsule.name()) != kinds)
      throw py::import_error("SciPy's " + std::string(name) +
                             " has an unknown signature: " + capsule.name());
    return reinterpret_cast<Blas::Routine>(capsule.get_pointer());
  };
  scipy_blas = {routine("blas", "dgemm", "cciiiddididdi"), routine("blas", "dsyrk", "cciiddiddi"),
                routine("blas", "dtrmm", "cccciiddidi"),   routine("blas", "dtrsm", "cccciiddidi"),
                routine("lapack", "dpotrf", "cidii"),      routine("lapack", "dgeqrf", "iididdii"),
                routine("lapack", "dorgqr", "iiididdii"),  ilp64};
}

bool signal_raised() {
  const py::gil_scoped_acquire acquired;
  return PyErr_CheckSignals() != 0;
}

template <class T, void (*Fill)(Key, Counter, Index, Index, T*)>
void stream_values(Key key, std::uint64_t low, std::uint64_t high, Index first,
                   const py::array& out) {
  const Stack<T> values(out, 0);
  run(1, [&](const Runtime&) { Fill(key, {low, high}, first, values.count, values.data); });
}

}  // namespace

const Blas* host_blas() { return &scipy_blas; }

Runtime host_runtime(int workers) {
  return {workers, &scipy_blas,
          PyThread_get_thread_ident() == main_thread ? signal_raised : nullptr};
}

void bind_runtime(py::module_& module) {
  load_blas();
  main_thread =
      py::module_::import("threading").attr("main_thread")().attr("ident").cast<unsigned long>();
  if (const auto os = py::module_::import("os"); py::hasattr(os, "register_at_fork"))
    os.attr("register_at_fork")(py::arg("after_in_child") = py::cpp_function(
                                    [] { main_thread = PyThread_get_thread_ident(); }));
  module.def("simd", &simd_name);
  module.def("random_bits", stream_values<std::uint64_t, random_bits>);
  module.def("random_normals", stream_values<double, random_normals>);
}

}  // namespace exactmc::python

// What the kernels run on: SciPy's BLAS and LAPACK, Python's signal handlers, and the stream.
#include <algorithm>
#include <sstream>

#include "binding.hpp"
#include "runtime/random.hpp"

namespace exactmc::python {
namespace {

Blas scipy_blas;
unsigned long main_thread;  // the only one that runs signal handlers

bool ends_with(const std::string& text, const std::string& suffix) {
  return text.size() >= suffix.size() && text.substr(text.size() - suffix.size()) == suffix;
}

// The letter for a pointer to this type: c for char, d for double, i and l for 32-bit and 64-bit
// integers, ? for anything else. Cython puts a prefix before the names of SciPy's own types.
char argument_kind(const std::string& type) {
  if (type == "char") return 'c';
  if (type == "int") return 'i';
  if (ends_with(type, "int64_t") || ends_with(type, "int64")) return 'l';
  if (type == "double" || ends_with(type, "_d")) return 'd';
  return '?';
}

// One letter an argument of a Cython capsule's C signature, as "ci" for "void (char *, int *)".
std::string argument_kinds(const std::string& signature) {
  const std::string opening = "void (";
  if (signature.compare(0, opening.size(), opening) != 0) return "?";
  std::istringstream words(signature.substr(opening.size()));
  std::string kinds;
  std::string type, declarator;
  while (words >> type >> declarator) {
    const bool is_pointer = declarator == "*," || declarator == "*)";
    kinds += is_pointer ? argument_kind(type) : '?';
  }
  return kinds;
}

// `library` is "blas" or "lapack". The capsule's name is the routine's C signature.
py::capsule scipy_capsule(const char* library, const char* name) {
  const std::string module_name = "scipy.linalg.cython_" + std::string(library);
  const auto module = py::module_::import(module_name.c_str());
  return py::capsule(module.attr("__pyx_capi__")[name]);
}

void load_blas() {
  const std::string dgemm_kinds = argument_kinds(scipy_capsule("blas", "dgemm").name());
  const bool ilp64 = dgemm_kinds.find('l') != std::string::npos;
  const auto routine = [&](const char* library, const char* name, std::string expected_kinds) {
    if (ilp64) std::replace(expected_kinds.begin(), expected_kinds.end(), 'i', 'l');
    const py::capsule capsule = scipy_capsule(library, name);
    if (argument_kinds(capsule.name()) != expected_kinds)
      throw py::import_error("SciPy's " + std::string(name) +
                             " has an unknown signature: " + capsule.name());
    return reinterpret_cast<Blas::Routine>(capsule.get_pointer());
  };
  Blas table{};
  table.dgemm = routine("blas", "dgemm", "cciiiddididdi");
  table.dsyrk = routine("blas", "dsyrk", "cciiddiddi");
  table.dtrmm = routine("blas", "dtrmm", "cccciiddidi");
  table.dtrsm = routine("blas", "dtrsm", "cccciiddidi");
  table.dpotrf = routine("lapack", "dpotrf", "cidii");
  table.dgeqrf = routine("lapack", "dgeqrf", "iididdii");
  table.dorgqr = routine("lapack", "dorgqr", "iiididdii");
  table.ilp64 = ilp64;
  scipy_blas = table;
}

// After a fork, the thread that forked is the child's main thread.
void track_main_thread() {
  const py::object thread = py::module_::import("threading").attr("main_thread")();
  main_thread = thread.attr("ident").cast<unsigned long>();
  const auto os = py::module_::import("os");
  if (!py::hasattr(os, "register_at_fork")) return;
  const py::cpp_function become_main([] { main_thread = PyThread_get_thread_ident(); });
  os.attr("register_at_fork")(py::arg("after_in_child") = become_main);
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
  const bool on_main_thread = PyThread_get_thread_ident() == main_thread;
  return {workers, &scipy_blas, on_main_thread ? signal_raised : nullptr};
}

void bind_runtime(py::module_& module) {
  load_blas();
  track_main_thread();
  module.def("simd", &simd_name);
  module.def("random_bits", stream_values<std::uint64_t, random_bits>);
  module.def("random_normals", stream_values<double, random_normals>);
}

}  // namespace exactmc::python

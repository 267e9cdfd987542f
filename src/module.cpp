#include "binding.hpp"

PYBIND11_MODULE(_native, module) {
  using namespace exactmc::python;
  module.doc() = "The C++ kernels of exactmc. Private: see exactmc._kernels for the interface.";
  bind_runtime(module);
  bind_random(module);
  bind_orthogonal(module);
  bind_normal(module);
  bind_kollo(module);
  bind_correlation(module);
  bind_norta(module);
  bind_passes(module);
  bind_c_api(module);
}

// threadpoolctl tells this library from others of the same file name by this symbol.
extern "C" PYBIND11_EXPORT void exactmc_extension() {}

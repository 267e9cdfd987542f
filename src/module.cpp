#include "binding.hpp"

PYBIND11_MODULE(_native, module) {
  using namespace exactmc::python;
  module.doc() = "The C++ kernels of exactmc. Private: see exactmc._contract for the interface.";
  bind_runtime(module);
  bind_covariance(module);
  bind_tall(module);
  bind_matrices(module);
  bind_measures(module);
  bind_samplers(module);
  bind_moments(module);
  bind_reordering(module);
  bind_norta(module);
  bind_c_api(module);
}

// threadpoolctl tells this library from others of the same file name by this symbol.
extern "C" PYBIND11_EXPORT void exactmc_extension() {}

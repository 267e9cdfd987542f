// Chooses the instruction set, once.
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <vector>

#include "simd/kernels.hpp"

#ifdef EXACTMC_HAS_AVX2
#include <cpuid.h>
#endif

namespace exactmc {

namespace baseline {
extern const Kernels kernels;
}
namespace avx2 {
extern const Kernels kernels;
}

namespace {

#ifdef EXACTMC_HAS_AVX2
// Not __builtin_cpu_supports, which needs a run-time library that Clang does not link on Windows.
bool has_avx2_and_fma() {
  unsigned a, b, c, d;
  constexpr unsigned needed = bit_FMA | bit_OSXSAVE | bit_AVX;
  if (!__get_cpuid(1, &a, &b, &c, &d) || (c & needed) != needed) return false;
  asm volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
  const bool system_saves_registers = (a & 6) == 6;
  return system_saves_registers && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_AVX2);
}
#endif

const Kernels& choose() {
  std::vector<const Kernels*> usable{&baseline::kernels};
#ifdef EXACTMC_HAS_AVX2
  if (has_avx2_and_fma()) usable.push_back(&avx2::kernels);
#endif
  const char* variable = std::getenv("EXACTMC_SIMD");
  const std::string wanted = variable ? variable : "";
  if (wanted.empty()) return *usable.back();
  std::string names;
  for (const Kernels* kernels : usable) {
    if (wanted == kernels->name) return *kernels;
    names += (names.empty() ? "'" : " or '") + std::string(kernels->name) + "'";
  }
  throw std::invalid_argument("EXACTMC_SIMD must be " + names + " on this processor, got '" +
                              wanted + "'");
}

}  // namespace

const Kernels& simd() {
  static const Kernels& chosen = choose();
  return chosen;
}

const char* simd_name() { return simd().name; }

}  // namespace exactmc

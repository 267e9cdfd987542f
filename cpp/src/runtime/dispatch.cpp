// Chooses the instruction set, once.
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <vector>

#include "simd/kernels.hpp"

#ifdef EXACTMC_X86_64
#include <cpuid.h>
#endif

namespace exactmc {

namespace baseline {
extern const Kernels kernels;
}
namespace avx2 {
extern const Kernels kernels;
}
namespace avx512 {
extern const Kernels kernels;
}

namespace {

// What this processor can run, the best last.
std::vector<const Kernels*> usable_kernels() {
  std::vector<const Kernels*> usable{&baseline::kernels};
#ifdef EXACTMC_X86_64
  // Not __builtin_cpu_supports, which needs a run-time library that Clang does not link on Windows.
  const auto has = [](unsigned bits, unsigned needed) { return (bits & needed) == needed; };
  unsigned a, b, c, d, saved;  // the registers that the system saves
  if (!__get_cpuid(1, &a, &b, &c, &d) || !has(c, bit_FMA | bit_OSXSAVE | bit_AVX)) return usable;
  asm volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (!has(saved, 0x06) || !__get_cpuid_count(7, 0, &a, &b, &c, &d) || !has(b, bit_AVX2))
    return usable;
  usable.push_back(&avx2::kernels);
  if (has(saved, 0xe0) && has(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512VL))
    usable.push_back(&avx512::kernels);
#endif
  return usable;
}

const Kernels& choose() {
  const std::vector<const Kernels*> usable = usable_kernels();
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

const Kernels& simd_for([[maybe_unused]] Index items) {
#ifdef EXACTMC_X86_64
  // Besides their idle lanes, 512-bit instructions slow some processors' clocks for a while.
  if (simd().lanes > avx2::kernels.lanes && items <= avx2::kernels.lanes) return avx2::kernels;
#endif
  return simd();
}

const char* simd_name() { return simd().name; }

}  // namespace exactmc

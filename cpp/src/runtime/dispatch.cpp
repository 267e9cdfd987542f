// Chooses the instruction set, once.
#include <cstdlib>
#include <stdexcept>
#include <string>

#include "simd/loops.hpp"

#ifdef EXACTMC_HAS_AVX
#include <cpuid.h>
#endif

namespace exactmc {
namespace {

const char* name_of(InstructionSet set) {
  if (set == InstructionSet::avx512) return "avx512";
  if (set == InstructionSet::avx2) return "avx2";
  return "baseline";
}

#ifdef EXACTMC_HAS_AVX

bool has_all(unsigned bits, unsigned needed) { return (bits & needed) == needed; }

// One bit for each group of registers that the operating system saves when it switches threads.
unsigned saved_registers() {
  unsigned low_bits, high_bits;
  asm volatile("xgetbv" : "=a"(low_bits), "=d"(high_bits) : "c"(0));
  return low_bits;
}

// Not __builtin_cpu_supports, which needs a run-time library that Clang does not link on Windows.
InstructionSet best_supported() {
  constexpr unsigned avx_registers = 0x06;
  constexpr unsigned avx512_registers = 0xe0;
  constexpr unsigned features_leaf = 1;
  constexpr unsigned extended_features_leaf = 7;
  unsigned eax, ebx, ecx, edx;
  if (!__get_cpuid(features_leaf, &eax, &ebx, &ecx, &edx)) return InstructionSet::baseline;
  if (!has_all(ecx, bit_FMA | bit_OSXSAVE | bit_AVX)) return InstructionSet::baseline;
  const unsigned saved = saved_registers();
  if (!has_all(saved, avx_registers)) return InstructionSet::baseline;

  if (!__get_cpuid_count(extended_features_leaf, 0, &eax, &ebx, &ecx, &edx))
    return InstructionSet::baseline;
  if (!has_all(ebx, bit_AVX2)) return InstructionSet::baseline;
  if (!has_all(saved, avx512_registers)) return InstructionSet::avx2;
  if (!has_all(ebx, bit_AVX512F | bit_AVX512DQ | bit_AVX512VL)) return InstructionSet::avx2;
  return InstructionSet::avx512;
}

#else

InstructionSet best_supported() { return InstructionSet::baseline; }

#endif

InstructionSet choose() {
  const InstructionSet best = best_supported();
  const char* variable = std::getenv("EXACTMC_SIMD");
  const std::string wanted = variable ? variable : "";
  if (wanted.empty()) return best;
  std::string usable_names;
  for (const auto set : {InstructionSet::baseline, InstructionSet::avx2, InstructionSet::avx512}) {
    if (set > best) break;
    if (wanted == name_of(set)) return set;
    if (!usable_names.empty()) usable_names += " or ";
    usable_names += "'" + std::string(name_of(set)) + "'";
  }
  throw std::invalid_argument("EXACTMC_SIMD must be " + usable_names + " on this processor, got '" +
                              wanted + "'");
}

}  // namespace

InstructionSet chosen_instruction_set() {
  static const InstructionSet chosen = choose();
  return chosen;
}

const char* simd_name() { return name_of(chosen_instruction_set()); }

}  // namespace exactmc

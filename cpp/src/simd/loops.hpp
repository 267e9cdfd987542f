// How a driver finds its inner loops.
//
// Each unit under simd/ has a header that declares a table of function pointers, and is compiled
// once for each instruction set. Its loops work on one thread, allocate nothing, and check nothing.
#pragma once

#include "exactmc/runtime.hpp"

namespace exactmc {

// Scratch arrays have this many spare doubles at the end, so that loops may work in whole
// vectors.
constexpr Index vector_slack = 8;
constexpr Index most_lanes = 8;

// Each unit specialises this for its own table, in the namespace that it is compiled into.
namespace baseline {
template <class Loops>
const Loops& loops();
}
namespace avx2 {
template <class Loops>
const Loops& loops();
}
namespace avx512 {
template <class Loops>
const Loops& loops();
}

#ifndef EXACTMC_ISA  // The rest is for drivers.

enum class InstructionSet { baseline, avx2, avx512 };

// The best that this processor has, or the one that EXACTMC_SIMD names.
InstructionSet chosen_instruction_set();

template <class Loops>
const Loops& loops_of([[maybe_unused]] InstructionSet set) {
#ifdef EXACTMC_HAS_AVX
  if (set == InstructionSet::avx512) return avx512::loops<Loops>();
  if (set == InstructionSet::avx2) return avx2::loops<Loops>();
#endif
  return baseline::loops<Loops>();
}

// A unit's table for this processor, as in simd<RandomLoops>().normals(...).
template <class Loops>
const Loops& simd() {
  static const Loops& chosen = loops_of<Loops>(chosen_instruction_set());
  return chosen;
}

// The table for work with one item a lane. A few items go to narrower vectors, which give the same
// bits. Besides their idle lanes, 512-bit instructions slow some processors' clocks for a while.
template <class Loops>
const Loops& simd_for(Index items) {
  constexpr Index avx2_lanes = 4;
  if (chosen_instruction_set() == InstructionSet::avx512 && items <= avx2_lanes)
    return loops_of<Loops>(InstructionSet::avx2);
  return simd<Loops>();
}

#endif

}  // namespace exactmc

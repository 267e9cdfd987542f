#include "runtime/random.hpp"

#include "runtime/support.hpp"
#include "simd/runtime/random.hpp"

namespace exactmc {

void random_bits(Key key, Counter origin, Index first, Index count, std::uint64_t* out) {
  require(first >= 0 && count >= 0, "first and count must not be negative");
  simd<RandomLoops>().bits(key, origin, first, count, out);
}

void random_normals(Key key, Counter origin, Index first, Index count, double* out) {
  require(first >= 0 && count >= 0, "first and count must not be negative");
  simd<RandomLoops>().normals(key, origin, first, count, out);
}

}  // namespace exactmc

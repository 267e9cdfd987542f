#include "norta/stratified.hpp"

#include "runtime/stream.hpp"
#include "runtime/support.hpp"
#include "simd/runtime/random.hpp"

namespace exactmc {

void stratum_uniforms(Key key, Index d, Index m, double* out) {
  require_addressable({key, 0, 1}, m, d);
  for (Index j = 0; j < d; ++j)
    simd<RandomLoops>().uniforms(key, address(Purpose::strata, 0, j), 0, m, out + j * m);
}

}  // namespace exactmc

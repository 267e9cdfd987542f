// The random stream itself. Samplers address it for you; these calls are for checking it.
#pragma once

#include "runtime/stream.hpp"

namespace exactmc {

// Values first, ..., first + count - 1 of the sequence that starts at `origin`. Each counter gives
// two values, and successive counters differ by one in `low`.
void random_bits(Key key, Counter origin, Index first, Index count, std::uint64_t* out);
void random_normals(Key key, Counter origin, Index first, Index count, double* out);

}  // namespace exactmc

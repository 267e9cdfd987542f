// The size of a cache line, by which buffers are aligned and memory is prefetched.
#pragma once

#include "exactmc/runtime.hpp"

namespace exactmc {

constexpr Index cache_line_in_bytes = 64;
constexpr Index cache_line_in_doubles = cache_line_in_bytes / Index(sizeof(double));

}  // namespace exactmc

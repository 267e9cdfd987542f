// What the samplers ask of a target.
#pragma once

#include "exactmc/normal.hpp"
#include "tall/source.hpp"

namespace exactmc {

inline void require_ddof(int ddof) { require(ddof == 0 || ddof == 1, "ddof must be 0 or 1"); }

inline void require_root(const Target& target) {
  require(target.rank >= 0 && target.rank <= target.n, "the root must have at most n rows");
}

inline void require_root_for(const BatchSource& source, const Target& target) {
  require(target.rank == source.columns, "the root must have a row for each column of the source");
}

// For an exact covariance.
inline void require_exact(const Target& target, Index m, int ddof) {
  require_root(target);
  require(m > target.rank, "m must exceed the covariance's rank");
  require_ddof(ddof);
}

// For a Kollo skewness.
inline void require_kollo(const Target& target, int ddof) {
  require(target.n >= 1 && target.rank == target.n, "the root must be square, and not empty");
  require_ddof(ddof);
}

}  // namespace exactmc

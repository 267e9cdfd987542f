// Random correlation matrices by the onion method (Ghosh and Henderson 2003).
// All arrays are row-major and contiguous. Bad sizes throw std::invalid_argument.
#pragma once

#include "exactmc/runtime.hpp"

namespace exactmc {

struct Onion {
  double eta = 1;         // the density is proportional to det^(eta - 1)
  bool cholesky = false;  // whether to write the lower Cholesky factors instead

  // Optional, [batch.count]: the matrices to draw, in place of batch.first and those after it, as
  // proposal << 40 | item. Proposals after the 0th are for acceptance and rejection.
  const std::uint64_t* draws = nullptr;
  // Optional, [batch.count][d - 1]: each layer's radius in [0, 1], in place of eta's law.
  const double* radii = nullptr;
};

// Fills out[batch.count][d][d].
void random_correlation(Batch batch, Index d, const Onion& onion, double* out,
                        const Runtime& runtime = {});

// out[count][width]: uniforms that belong to these draws, and that their matrices do not use.
void onion_uniforms(Key key, const std::uint64_t* draws, Index count, Index width, double* out);

}  // namespace exactmc

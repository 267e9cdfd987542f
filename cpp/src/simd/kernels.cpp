#include "simd/kernels.hpp"

#include "simd/intrinsics.hpp"

#define EXACTMC_QUOTE(name) #name
#define EXACTMC_NAME(name) EXACTMC_QUOTE(name)

namespace exactmc::EXACTMC_ISA {

extern const Kernels kernels;
const Kernels kernels{EXACTMC_NAME(EXACTMC_ISA),
                      lanes,
                      random_kernels,
                      orthogonal_kernels,
                      tall_kernels,
                      hadamard_kernels,
                      factor_kernels,
                      source_kernels,
                      design_kernels,
                      risk_kernels,
                      dense_kernels,
                      kollo_kernels,
                      correlation_kernels,
                      norta_kernels,
                      reordering_kernels};

}  // namespace exactmc::EXACTMC_ISA

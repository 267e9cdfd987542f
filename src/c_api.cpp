// The functions behind exactmc_api.h. They may run without the GIL, and no exception leaves them.
#include "binding.hpp"
#include "exactmc/correlation.hpp"
#include "exactmc/orthogonal.hpp"
#include "exactmc/student.hpp"
#include "runtime/support.hpp"

#define EXACTMC_PROVIDES_API
#include <algorithm>
#include <cmath>

#include "../python/exactmc/include/exactmc_api.h"

namespace exactmc::python {
namespace {

// Calls kernel(runtime) if the arguments are valid, and turns its outcome into a status.
template <class Kernel>
int guarded(bool valid, int workers, const double* out, Kernel kernel) noexcept {
  if (!valid || workers < 1 || !out) return EXACTMC_BAD_ARGUMENT;
  try {
    kernel(Runtime{workers, host_blas()});
    return EXACTMC_OK;
  } catch (const std::invalid_argument&) {
    return EXACTMC_BAD_ARGUMENT;
  } catch (const std::bad_alloc&) {
    return EXACTMC_NO_MEMORY;
  } catch (const std::exception&) {
    return EXACTMC_FAILED;
  }
}

bool all_finite(const double* values, Index count) {
  return values && std::all_of(values, values + count, [](double x) { return std::isfinite(x); });
}

int orthogonal(Key key, Index first, Index count, Index n, Index columns, int special, int method,
               int workers, double* out) {
  static_assert(int(OrthogonalMethod::householder) == EXACTMC_HOUSEHOLDER);
  const bool valid = method >= EXACTMC_GIVENS && method <= EXACTMC_QR;
  return guarded(valid, workers, out, [&](const Runtime& runtime) {
    random_orthogonal({key, first, count}, n, columns, special != 0, OrthogonalMethod(method), out,
                      runtime);
  });
}

int correlation(Key key, Index first, Index count, Index d, double eta, int cholesky, int workers,
                double* out) {
  return guarded(std::isfinite(eta), workers, out, [&](const Runtime& runtime) {
    random_correlation({key, first, count}, d, {eta, cholesky != 0}, out, runtime);
  });
}

bool is_valid(const Target& target) {
  const auto [n, rank, mean, root] = target;
  const bool valid_shape = rank >= 0 && rank <= n && n < stream_column_limit;
  return valid_shape && all_finite(mean, n) && all_finite(root, rank * n);
}

int normal(Key key, Index first, Index count, Index m, Index n, Index rank, const double* mean,
           const double* root, int ddof, int method, int workers, double* out) {
  const Target target{n, rank, mean, root};
  static_assert(int(NormalMethod::wallace) == EXACTMC_WALLACE - EXACTMC_GRAM);
  const bool valid = method >= EXACTMC_GRAM && method <= EXACTMC_WALLACE && is_valid(target);
  return guarded(valid, workers, out, [&](const Runtime& runtime) {
    const auto normal_method = NormalMethod(method - EXACTMC_GRAM);
    exact_normal({key, first, count}, target, m, ddof, normal_method, out, runtime);
  });
}

int student(Key key, Index first, Index count, Index m, Index n, Index rank, const double* mean,
            const double* root, double df, int ddof, int workers, double* out) {
  const Target target{n, rank, mean, root};
  return guarded(is_valid(target), workers, out, [&](const Runtime& runtime) {
    exact_t({key, first, count}, target, df, m, ddof, out, runtime);
  });
}

const exactmc_functions functions{sizeof functions, orthogonal, correlation, normal, student};

}  // namespace

void bind_c_api(py::module_& module) {
  module.attr("_functions") = py::capsule(&functions, EXACTMC_CAPSULE);
}

}  // namespace exactmc::python

// The public samplers on normal rows.
#include "exactmc/normal.hpp"

#include "samplers/hadamard.hpp"
#include "samplers/wallace.hpp"
#include "samplers/wedderburn.hpp"
#include "tall/exactness.hpp"
#include "tall/requirements.hpp"
#include "tall/sources/normals.hpp"

namespace exactmc {

void multivariate_normal(Batch batch, const Target& target, Index m, double* out,
                         const Runtime& runtime) {
  require_addressable(batch, m, target.n);
  require_root(target);
  const BatchSource normals = normal_rows(batch.key, target.rank, batch.first);
  map_rows(normals, batch.count, Rows{0, m}, target, out, runtime);
}

void exact_normal(Batch batch, const Target& target, Index m, int ddof, NormalMethod method,
                  double* out, const Runtime& runtime) {
  require_addressable(batch, m, target.n);
  require_exact(target, m, ddof);
  if (method == NormalMethod::wallace && !gains_from_wallace(m, target.n, target.rank))
    method = fastest_other_method(m, target.rank);

  if (method == NormalMethod::wallace) {
    wallace(batch, target, /*specific_sd=*/nullptr, m, ddof, out, runtime);
  } else if (method == NormalMethod::gram) {
    const BatchSource normals = normal_rows(batch.key, target.rank, batch.first);
    exact_covariance(normals, batch.count, m, target, ddof, out, runtime);
  } else if (method == NormalMethod::hadamard && m >= hadamard_least_rows) {
    hadamard(batch, target, /*specific_sd=*/nullptr, m, Rows{0, m}, ddof, out, runtime);
  } else {
    wedderburn(batch, target, m, ddof, out, runtime);
  }
}

}  // namespace exactmc

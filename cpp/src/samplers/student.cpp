// The public sampler on Student t rows.
#include "exactmc/student.hpp"

#include "tall/exactness.hpp"
#include "tall/sources/student.hpp"

namespace exactmc {

void exact_t(Batch batch, const Target& target, double df, Index m, int ddof, double* out,
             const Runtime& runtime) {
  require_addressable(batch, m, target.n);
  const BatchSource rows = student_rows(batch.key, target.rank, df, batch.first);
  exact_covariance(rows, batch.count, m, target, ddof, out, runtime);
}

}  // namespace exactmc

// Prints what Python draws for the same key: scenarios KEY
#include <cstdio>
#include <cstdlib>
#include <exactmc/exactmc.hpp>
#include <vector>

#ifdef WITH_LAPACK
#include <exactmc/linked_blas.hpp>
#endif

static void print(const char* name, const std::vector<double>& values) {
  std::printf("%s", name);
  for (const double value : values) std::printf(" %.17g", value);
  std::printf("\n");
}

int main(int count, char** arguments) {
  const exactmc::Batch batch{count > 1 ? std::strtoull(arguments[1], nullptr, 10) : 1};
  exactmc::Runtime runtime;
  runtime.workers = 2;

  // The covariance is root' root: here the upper Cholesky factor of [[4, 1], [1, 1.25]].
  const double mean[] = {1, -1}, root[] = {2, 0.5, 0, 1};
  std::vector<double> x(50 * 2), square(3 * 3);
  exactmc::exact_normal(batch, {2, 2, mean, root}, 50, 1, exactmc::NormalMethod::gram, x.data(),
                        runtime);
  print("exact_normal", x);
  const double df = 4.5;
  exactmc::exact_t(batch, {2, 2, mean, root}, df, 50, 1, x.data(), runtime);
  print("exact_t", x);

  exactmc::random_correlation(batch, 3, {}, square.data(), runtime);
  print("random_correlation", square);
  exactmc::random_orthogonal(batch, 3, 3, false, exactmc::OrthogonalMethod::givens, square.data(),
                             runtime);
  print("givens", square);
#ifdef WITH_LAPACK
  runtime.blas = &exactmc::linked_blas;
  exactmc::random_orthogonal(batch, 3, 3, false, exactmc::OrthogonalMethod::qr, square.data(),
                             runtime);
  print("qr", square);
#endif
}

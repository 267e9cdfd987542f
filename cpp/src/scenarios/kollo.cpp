// The rejection-free construction. Whitening [u, s, Z] in that order leaves u and s as they are and
// turns Z into P, so all that follows the bend is the Gram route with a root of its own.
#include "exactmc/kollo.hpp"

#include <cmath>

#include "scenarios/bend.hpp"
#include "scenarios/whiten.hpp"

namespace exactmc {

// S = [s, u b' + P C] with b = q / sqrt(h) and C'C = I - b b'. P is as likely in any orientation,
// so every such C gives one law. The triangular one keeps the zeros of the root, and halves the
// work of applying it.
void bent_root(const Bend& bend, const double* p, const double* root, Index n, double* out) {
  require(n >= 1, "n must be at least 1");
  if (n == 1) return void(*out = *root);
  const double scale = 1 / std::sqrt(bend.spread);
  double* later = out;  // b times the rows of the root after row j; in the end, u's row
  std::fill_n(later, n, 0.0);
  std::copy_n(root, n, out + n);
  double left = 1 - simd().dense.dot(p + 1, p + 1, n - 1) / bend.spread;  // 1 - |b[:j + 1]|^2
  for (Index j = n - 1; j >= 1; --j) {
    const double b = p[j] * scale, before = left + b * b;
    const double diagonal = std::sqrt(left / before), beyond = b / std::sqrt(left * before);
    for (Index i = 0; i < n; ++i) {
      out[(j + 1) * n + i] = diagonal * root[j * n + i] - beyond * later[i];
      later[i] += b * root[j * n + i];
    }
    left = before;
  }
}

bool exact_kollo(Batch batch, const Target& target, const double* p, Index m, int ddof, double* out,
                 const Runtime& runtime) {
  require_kollo(batch, target, m, ddof);
  const Index n = target.n;
  require(m >= n + 2, "m must be at least n + 2");
  Call call(runtime);

  std::vector<Bend> bends(std::size_t(batch.count));
  std::atomic<bool> found{true};
  Context(call).for_each_item(batch.count, 2000 + pass_cost(m, 2), false,
                              [&](Index i, const Context& own) {
                                if (!found) return;
                                const NormalSource z(batch.key, batch.first + i, 1);
                                if (const auto bend = search_bend(z, m, p, n, default_margin, own))
                                  bends[std::size_t(i)] = *bend;
                                else
                                  found = false;
                              });
  if (!found) return false;

  Context(call).for_each_item(
      batch.count, 2 * pass_cost(m, n), is_wide(n + 1), [&](Index i, const Context& own) {
        const Bend& bend = bends[std::size_t(i)];
        double* x = out + i * m * n;
        const NormalSource normals(batch.key, batch.first + i, n);
        const Bent bent(normals, bend);
        const Parked parked(n, x, n);
        const Parking parking(bent, parked);
        const WithSquare first(parking, bend), again(parked, bend);
        const Buffer root(first.columns() * n);
        bent_root(bend, p, target.root, n, root);
        const Whitening goal{
            {n, first.columns(), target.mean, root}, std::sqrt(double(m - ddof)), true};
        whiten(first, again, m, goal, x, own);
      });
  return true;
}

}  // namespace exactmc

// Algorithms 1 to 3 of Alexander, Meng and Wei (2022). Columns count from 0 here, so column k has
// k + 3 unknowns, its head, above its arbitrary values.
#include <cmath>

#include "moments/hpsw.hpp"
#include "moments/hpsw_block.hpp"
#include "moments/shuffle.hpp"
#include "runtime/stream.hpp"
#include "simd/runtime/linear_algebra.hpp"
#include "simd/runtime/random.hpp"
#include "simd/tall/passes.hpp"
#include "tall/requirements.hpp"

namespace exactmc {
namespace {

// The arbitrary values of one block of one item. They are addressed by their rows in the sample.
struct Draws {
  Key key;
  Index item, top;
  const Fill& fill;

  void values(Index k, Index attempt, Index count, double* w) const {
    // A table's columns share their draws, so that its rows stay together until one is refused.
    const Counter origin = address(Purpose::fill, item, fill.table_columns > 1 ? 0 : k, attempt);
    const bool normal = !fill.table && !fill.quantile;
    (normal ? simd<RandomLoops>().normals : simd<RandomLoops>().uniforms)(key, origin, top + k + 3,
                                                                          count, w);
    if (fill.table) {
      const double* column = fill.table + (fill.table_columns > 1 ? k : 0) * fill.table_rows;
      for (Index i = 0; i < count; ++i) w[i] = column[Index(w[i] * double(fill.table_rows))];
    } else if (fill.quantile) {
      fill.quantile(w, count);
    }
  }
};

// A column gets this many attempts. Then the block starts again, as an early column may be to
// blame.
constexpr Index tries = 1024;
constexpr Index most_starts = 65536 / tries;

// Whether a block's products are quicker in one pass (measured).
constexpr bool is_large(Index m, Index n) { return n >= 10 && m * n > 100'000; }

// Proposition 1 neglects the values' sum, which grows as sqrt(m): so they are centred.
void draw_column(Columns& s, Index m, Index k, Index attempt, const Draws& draws) {
  const Index count = m - k - 3;
  double* w = s[k] + k + 3;
  if (!(draws.fill.scale > 0 && count > 0)) {
    std::fill_n(w, count, 0.0);
    return;
  }
  draws.values(k, attempt, count, w);
  const double mean = count > 1 ? s.sum(w, count) / double(count) : 0, scale = draws.fill.scale;
  for (Index i = 0; i < count; ++i) w[i] = (w[i] - mean) * scale;
}

// Algorithm 2, within a budget of refusals that costs about as much for any size of block.
void solve_block(Columns& s, Index m, const Draws& draws, double* signs, const Context& context) {
  const Index n = s.columns();
  const double scale = draws.fill.scale;
  Index budget = std::clamp(Index(400'000'000) / (m * (n + 8)), Index(256), Index(50'000));
  for (Index start = 0;; ++start) {
    simd<RandomLoops>().uniforms(draws.key, address(Purpose::signs, draws.item, 0, start),
                                 draws.top, n, signs);
    int failed = admissible;
    Index k = 0;
    for (; k < n && !failed; ++k) {
      if (k == 1 && is_large(m, n)) {  // Most first attempts are kept, so all are drawn now.
        for (Index j = 1; j < n; ++j) {
          context.checkpoint();
          draw_column(s, m, j, start * tries, draws);
        }
        s.keep_products(m, context);
      }
      s.begin(k);
      const bool random = scale > 0 && m > k + 3;
      for (Index attempt = 0; attempt < (random ? tries : 1); ++attempt) {
        if (m * n > 20'000 || attempt % 64 == 63) context.checkpoint();
        if (k == 0 || attempt > 0) s.forget_products();
        if (!s.has_products()) draw_column(s, m, k, start * tries + attempt, draws);
        failed = s.solve(m, k, signs[k] < 0.5 ? -1 : 1);
        if (!failed || --budget <= 0) break;
      }
    }
    if (!failed) return;
    if (scale == 0 || budget <= 0 || start + 1 == most_starts) throw Inadmissible(m, k - 1, failed);
  }
}

}  // namespace

void hpsw(Batch batch, const Target& target, const double* p, const Index* edges, Index blocks,
          const Fill& fill, bool permute, int ddof, double* out, const Runtime& runtime) {
  require(blocks > 0 && edges[0] == 0, "the first block must start at row 0");
  const Index m = edges[blocks], n = target.n;
  require_addressable(batch, m, target.n);
  require_kollo(target, ddof);
  require(
      !fill.table || (fill.table_rows > 0 && (fill.table_columns == 1 || fill.table_columns == n)),
      "the table must have rows, and 1 or n columns");
  Index longest = 0;
  for (Index b = 0; b < blocks; ++b) {
    require(edges[b + 1] <= m && edges[b + 1] >= edges[b] + n + 2, "a block needs n + 2 rows");
    longest = std::max(longest, edges[b + 1] - edges[b]);
  }

  const Buffer root(n * n);
  const double scale = std::sqrt(double(m - ddof) / double(m));
  for (Index i = 0; i < n * n; ++i) root[i] = scale * target.root[i];
  const AffineMap colour(root, target.mean, n, n);
  Call call(runtime);
  const double cost = 3 * pass_cost(m / blocks, n) + double(n) * (300 + double(n * n));
  Context(call).for_items(
      batch.count * blocks, cost, 1, [&](Index first, Index count, const Context& task_context) {
        Columns s(longest, n, p);
        const Buffer signs(n);
        for (Index task = first; task < first + count; ++task) {
          const Index i = task / blocks, top = edges[task % blocks],
                      rows = edges[task % blocks + 1] - top;
          solve_block(s, rows, {batch.key, batch.first + i, top, fill}, signs, task_context);
          colour.apply(s, {0, rows}, out + (i * m + top) * n, task_context.without_blas());
        }
      });
  if (permute) shuffle_rows(batch, m, n, out, Context(call));
}

void hpsw_complete(Index m, Index n, const double* p, double* s, const Runtime& runtime) {
  require(n >= 1 && m >= n + 2, "m must be at least n + 2, and n at least 1");
  Columns columns(m, n, p);
  const Index stride = columns[1] - columns[0];
  simd<PassLoops>().transpose(s, n, m, n, columns[0], stride);
  Call call(runtime);
  for (Index k = 0; k < n; ++k) {
    call.checkpoint();
    columns.begin(k);
    if (const int failed = columns.solve(m, k, 1)) throw Inadmissible(m, k, failed);
  }
  simd<PassLoops>().transpose(columns[0], stride, n, n + 2, s, n);
}

}  // namespace exactmc

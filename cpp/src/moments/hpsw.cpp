// Algorithms 1 to 3 of Alexander, Meng and Wei (2022). Columns count from 0 here, so column k has
// k + 3 unknowns, its head, above its arbitrary values.
#include <cmath>
#include <optional>

#include "moments/constraints.hpp"
#include "moments/hpsw.hpp"
#include "moments/rom.hpp"
#include "runtime/stream.hpp"
#include "simd/runtime/linear_algebra.hpp"
#include "simd/runtime/random.hpp"
#include "simd/tall/passes.hpp"
#include "tall/requirements.hpp"

namespace exactmc {
namespace {

constexpr int admissible = 0;
// A sum of squares this far below 0, relative to m, counts as 0.
constexpr double boundary = 1e-13;

// One block's S, solved a column at a time.
class Columns : public Source {
 public:
  Columns(Index most_rows, Index n, const double* p)
      : Source(n),
        p_(p),
        stride_(round_up(most_rows, 8)),
        data_((n + 2) * stride_),
        constraints_(n + 2),
        v_(n + 2),
        null_(n + 2) {
    std::fill_n(ones(), stride_, 1.0);
  }

  double* operator[](Index k) const { return data_ + (k + 2) * stride_; }
  double sum(const double* x, Index count) const {
    return simd<LinearAlgebraLoops>().dot(x, ones(), count);
  }

  void fill(Index row, const Tile& tile) const override {
    for (Index k = 0; k < columns(); ++k)
      std::copy_n((*this)[k] + row, tile.rows, tile.data + k * tile.stride);
  }

  // Readies U for column k, once for all its attempts.
  void begin(Index k) {
    if (k == 0) return constraints_.reset();
    if (k == 1) constraints_.add_row(squares()), constraints_.add_row(ones());
    constraints_.add_row((*this)[k - 1]);
    constraints_.grow_to(k + 3);
  }

  // A large block's columns would be read again for each later one. So while no values change, the
  // products of the rows below every head may come from one pass.
  void keep_products(Index m, const Context& context) {
    products_ = accumulate(*this, {longest_head(), m - longest_head()}, context.without_blas());
  }
  void forget_products() { products_.reset(); }
  bool has_products() const { return products_.has_value(); }

  // Solves for column k's head. Returns the condition of Theorem 1 that fails, if one does.
  int solve(Index m, Index k, double sign) { return k ? solve_linear(m, k, sign) : solve_cubic(m); }

 private:
  // The rows of U are the heads of these two and of the columns, which follow them in memory.
  double* squares() const { return data_; }  // of column 0
  double* ones() const { return data_ + stride_; }
  Index longest_head() const { return columns() + 2; }

  // Equations (17) and Lemma 1, whose a^3 has the coefficient 2/9, not the printed 9/2.
  int solve_cubic(Index m) {
    double *s = (*this)[0], *w2 = squares() + 3;
    const double *w = s + 3, rows = double(m);
    for (Index i = 0; i < m - 3; ++i) w2[i] = w[i] * w[i];
    const double a = -sum(w, m - 3), b = rows - sum(w2, m - 3);
    const double c = rows * p_[0] - simd<LinearAlgebraLoops>().dot(w2, w, m - 3);
    const double d = b - a * a / 3, e = c - a * b + 2 * a * a * a / 9;
    const double radius = std::sqrt(std::max(d, 0.0) / 6), largest = 6 * radius * radius * radius;
    if (!(d >= -boundary * rows && std::abs(e) <= largest + boundary * (rows + largest))) return 1;

    // Cardano's three real roots of (A.4), the largest first.
    const double angle = largest > 0 ? std::acos(std::clamp(e / largest, -1.0, 1.0)) : 0;
    for (int i = 0; i < 3; ++i) {
      s[i] = a / 3 + 2 * radius * std::cos((angle - two_pi * i) / 3);
      squares()[i] = s[i] * s[i];
    }
    return admissible;
  }

  // Equations (19) and (20): the least solution, and as much of a null vector as the norm needs.
  int solve_linear(Index m, Index k, double sign) {
    const Index head = k + 3, end = products_ ? longest_head() : m, count = end - head;
    double* y = (*this)[k];
    const double *w = y + head, rows = double(m);
    const double left = rows - simd<LinearAlgebraLoops>().dot(w, w, count) -
                        (products_ ? products_->cross[k][k] : 0);
    if (!(left >= -boundary * rows)) return 3;
    simd<LinearAlgebraLoops>().dots(squares() + head, stride_, k + 2, w, count, -1, v_);
    if (products_) {
      v_[0] -= simd<LinearAlgebraLoops>().dot(squares() + end, y + end, m - end),
          v_[1] -= products_->sums[k];
      for (Index j = 0; j < k; ++j) v_[2 + j] -= products_->cross[j][k];
    }
    v_[0] += rows * p_[k];
    const double slack = left - constraints_.least_square(v_);
    const bool fits = slack >= -boundary * rows;
    if ((fits || !constraints_.has_full_rank()) && !constraints_.solve(v_, std::sqrt(rows), y))
      return 2;
    if (!fits) return 3;
    constraints_.null_vector(null_);
    const double amount = sign * std::sqrt(std::max(slack, 0.0));
    for (Index i = 0; i < head; ++i) y[i] += amount * null_[i];
    return admissible;
  }

  const double* p_;
  Index stride_;
  Buffer data_;
  Constraints constraints_;
  Buffer v_, null_;
  std::optional<Moments> products_;
};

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

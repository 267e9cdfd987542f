// Algorithms 1 to 3 of Alexander, Meng and Wei (2022), on the equations in hpsw_block.hpp.
#include <cmath>
#include <optional>

#include "moments/hpsw.hpp"
#include "moments/hpsw_block.hpp"
#include "moments/shuffle.hpp"
#include "runtime/stream.hpp"
#include "simd/runtime/random.hpp"
#include "simd/runtime/transpose.hpp"
#include "tall/requirements.hpp"

namespace exactmc {
namespace {

// After this many attempts at a column the block starts again, as an early column may be to blame.
constexpr Index attempts_per_start = 1024;
constexpr Index addressable_attempts = Index(stream_layout::attempt_mask) + 1;
constexpr Index most_starts = addressable_attempts / attempts_per_start;

// A block may be refused as often as this much work pays for, within these limits.
constexpr Index work_budget = 400'000'000;
constexpr Index least_refusals = 256;
constexpr Index most_refusals = 50'000;

// A block of up to this many entries has a checkpoint only once in several attempts.
constexpr Index small_block_entries = 20'000;
constexpr Index attempts_per_checkpoint = 64;

// Whether a block's products are quicker in one pass (measured).
constexpr bool is_quicker_in_one_pass(Index m, Index n) {
  constexpr Index least_columns = 10;
  constexpr Index break_even_entries = 100'000;
  return n >= least_columns && m * n > break_even_entries;
}

// The random numbers of one block of one item, addressed by their rows in the sample.
struct Draws {
  Key key;
  Index item;
  Index first_row;
  const ArbitraryLaw& law;

  void sign_uniforms(Index start, Index n, double* u) const {
    simd<RandomLoops>().uniforms(key, address(Purpose::signs, item, 0, start), first_row, n, u);
  }

  // Column k's arbitrary values, before they are centred and scaled.
  void standard_values(Index k, Index attempt, Index count, double* w) const {
    // A table's columns share their draws, so that its rows stay together until one is refused.
    const bool has_n_columns = law.table_columns > 1;
    const Counter origin = address(Purpose::arbitrary, item, has_n_columns ? 0 : k, attempt);
    const Index row = first_row + HpswBlock::head_length(k);
    if (!law.table && !law.quantile) {
      simd<RandomLoops>().normals(key, origin, row, count, w);
      return;
    }
    simd<RandomLoops>().uniforms(key, origin, row, count, w);
    if (law.table) {
      const double* table_column = has_n_columns ? law.table + k * law.table_rows : law.table;
      for (Index i = 0; i < count; ++i) w[i] = table_column[Index(w[i] * double(law.table_rows))];
    } else {
      law.quantile(w, count);
    }
  }
};

// Algorithm 2, within a budget of refusals that costs about as much for any size of block.
class BlockSearch {
 public:
  // `sign_uniforms` is scratch, with an entry for each column.
  BlockSearch(HpswBlock& s, Index m, const Draws& draws, double* sign_uniforms,
              const Context& context)
      : s_(s),
        m_(m),
        n_(s.columns()),
        draws_(draws),
        sign_uniforms_(sign_uniforms),
        context_(context) {
    const Index attempt_work = m_ * (n_ + 8);
    remaining_refusals_ = std::clamp(work_budget / attempt_work, least_refusals, most_refusals);
  }

  // Leaves the solved block in s, or throws Inadmissible.
  void solve() {
    for (Index start = 0;; ++start) {
      const std::optional<Refusal> refusal = solve_columns(start);
      if (!refusal) return;
      if (draws_.law.scale == 0 || remaining_refusals_ <= 0 || start + 1 == most_starts)
        throw Inadmissible(m_, refusal->column, refusal->verdict);
    }
  }

 private:
  struct Refusal {
    Index column;
    Verdict verdict;
  };

  std::optional<Refusal> solve_columns(Index start) {
    draws_.sign_uniforms(start, n_, sign_uniforms_);
    const Index first_attempt = start * attempts_per_start;
    for (Index k = 0; k < n_; ++k) {
      if (k == 1 && is_quicker_in_one_pass(m_, n_)) draw_ahead(first_attempt);
      const double sign = sign_uniforms_[k] < 0.5 ? -1 : 1;
      const Verdict verdict = solve_column(k, first_attempt, sign);
      if (verdict != Verdict::admissible) return Refusal{k, verdict};
    }
    return std::nullopt;
  }

  // Most first attempts are kept, so those of all the columns after the first are drawn at once.
  void draw_ahead(Index attempt) {
    for (Index k = 1; k < n_; ++k) {
      context_.checkpoint();
      draw_column(k, attempt);
    }
    s_.keep_products(m_, context_);
  }

  // Draws the column's values until they are admissible, and returns the last verdict.
  Verdict solve_column(Index k, Index first_attempt, double sign) {
    s_.begin_column(k);
    const Index most_attempts = is_random(k) ? attempts_per_start : 1;
    const bool is_small = m_ * n_ <= small_block_entries;
    for (Index attempt = 0;; ++attempt) {
      const Index attempts_made = attempt + 1;
      if (!is_small || attempts_made % attempts_per_checkpoint == 0) context_.checkpoint();
      // While the block has products, it also has the values that were drawn ahead.
      if (k == 0 || attempt > 0) s_.forget_products();
      if (!s_.has_products()) draw_column(k, first_attempt + attempt);

      const Verdict verdict = s_.solve_head(m_, k, sign);
      if (verdict == Verdict::admissible) return verdict;
      --remaining_refusals_;
      if (remaining_refusals_ <= 0 || attempts_made == most_attempts) return verdict;
    }
  }

  bool is_random(Index k) const { return draws_.law.scale > 0 && m_ > HpswBlock::head_length(k); }

  void draw_column(Index k, Index attempt) {
    const Index head = HpswBlock::head_length(k);
    const Index count = m_ - head;
    double* w = s_.column(k) + head;
    if (!is_random(k)) {
      std::fill_n(w, count, 0.0);
      return;
    }
    draws_.standard_values(k, attempt, count, w);
    // Proposition 1 neglects the values' sum, which grows as sqrt(m): so they are centred.
    const double mean = count > 1 ? s_.sum(w, count) / double(count) : 0;
    const double scale = draws_.law.scale;
    for (Index i = 0; i < count; ++i) w[i] = (w[i] - mean) * scale;
  }

  HpswBlock& s_;
  Index m_, n_;
  const Draws& draws_;
  double* sign_uniforms_;
  const Context& context_;
  Index remaining_refusals_;
};

// Checks the blocks' lengths, and returns the longest.
Index longest_block(const Index* edges, Index blocks, Index n) {
  const Index m = edges[blocks];
  Index longest = 0;
  for (Index b = 0; b < blocks; ++b) {
    require(edges[b + 1] <= m && edges[b + 1] >= edges[b] + n + 2, "a block needs n + 2 rows");
    longest = std::max(longest, edges[b + 1] - edges[b]);
  }
  return longest;
}

}  // namespace

void hpsw(Batch batch, const Target& target, const double* p, const Index* edges, Index blocks,
          const ArbitraryLaw& law, bool permute, int ddof, double* out, const Runtime& runtime) {
  require(blocks > 0 && edges[0] == 0, "the first block must start at row 0");
  const Index m = edges[blocks];
  const Index n = target.n;
  require_addressable(batch, m, n);
  require_kollo(target, ddof);
  if (law.table)
    require(law.table_rows > 0 && (law.table_columns == 1 || law.table_columns == n),
            "the table must have rows, and 1 or n columns");
  const Index most_rows = longest_block(edges, blocks, n);

  const Buffer scaled_root(n * n);
  const double ddof_scale = std::sqrt(double(m - ddof) / double(m));
  for (Index i = 0; i < n * n; ++i) scaled_root[i] = ddof_scale * target.root[i];
  const AffineMap colour(scaled_root, target.mean, n, n);

  // A task is one block of one sample.
  const auto solve_blocks = [&](Index first_task, Index count, const Context& context) {
    HpswBlock s(most_rows, n, p);
    const Buffer sign_uniforms(n);
    for (Index task = first_task; task < first_task + count; ++task) {
      const Index sample = task / blocks;
      const Index block = task % blocks;
      const Index first_row = edges[block];
      const Index rows = edges[block + 1] - first_row;
      const Draws draws{batch.key, batch.first + sample, first_row, law};
      BlockSearch(s, rows, draws, sign_uniforms, context).solve();
      colour.apply(s, {0, rows}, out + (sample * m + first_row) * n, context.without_blas());
    }
  };
  const double block_cost = 3 * pass_cost(m / blocks, n) + double(n) * (300 + double(n * n));
  Call call(runtime);
  Context(call).for_items(batch.count * blocks, block_cost, /*unit=*/1, solve_blocks);
  if (permute) shuffle_samples(batch, m, n, out, Context(call));
}

void hpsw_complete(Index m, Index n, const double* p, double* s, const Runtime& runtime) {
  require(n >= 1 && m >= n + 2, "m must be at least n + 2, and n at least 1");
  HpswBlock block(m, n, p);
  simd<TransposeLoops>().transpose(s, n, m, n, block.column(0), block.stride());
  Call call(runtime);
  for (Index k = 0; k < n; ++k) {
    call.checkpoint();
    block.begin_column(k);
    const Verdict verdict = block.solve_head(m, k, /*sign=*/1);
    if (verdict != Verdict::admissible) throw Inadmissible(m, k, verdict);
  }
  // Only the heads have changed.
  simd<TransposeLoops>().transpose(block.column(0), block.stride(), n, block.longest_head(), s, n);
}

}  // namespace exactmc

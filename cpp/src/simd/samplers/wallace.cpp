// One group of Wallace's blocks. Its rows are taken as a 16 x 16 square, which is mixed once along
// its lines and once across them. Either may come first, and which is the faster depends on the
// width.

#include "simd/samplers/wallace.hpp"
#include "simd/vec.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

constexpr int side = 16;
static_assert(side * side == wallace_order && side == narrow_run_rows);

// H = J / 2 - I: each becomes half the sum of the four, less itself.
EXACTMC_INLINE void mix_four(Vec& a, Vec& b, Vec& c, Vec& d) {
  const Vec sum = (a + b) + (c + d);
  const Vec half = splat(0.5);
  a = mul_add(sum, half, -a);
  b = mul_add(sum, half, -b);
  c = mul_add(sum, half, -c);
  d = mul_add(sum, half, -d);
}

// Calls write(i, y[i]) in the order of i, where y = (H (x) H) x and x[i] = read(i).
template <class Read, class Write>
EXACTMC_INLINE void mix_sixteen(Read read, Write write) {
  Vec x[side];
  EXACTMC_UNROLL
  for (int i = 0; i < 4; ++i) {
    EXACTMC_UNROLL
    for (int k = i; k < side; k += 4) x[k] = read(k);
    mix_four(x[i], x[i + 4], x[i + 8], x[i + 12]);
  }
  EXACTMC_UNROLL
  for (int i = 0; i < side; i += 4) {
    mix_four(x[i], x[i + 1], x[i + 2], x[i + 3]);
    EXACTMC_UNROLL
    for (int k = i; k < i + 4; ++k) write(k, x[k]);
  }
}

// Where a vector that would start at column j does start: the last one overlaps the one before.
constexpr Index start_within(Index j, Index n) { return min(j, n - lanes); }

// Mixes along each line, into lines[side][side][n], for rows that are narrower than a vector. They
// are moved Width entries at a time. What is written beyond one row, the next row overwrites.
template <int Width>
void mix_narrow_lines(const Pool& pool, const Card* cards, double* lines) {
  const double* rows = pool.data;
  const Index n = pool.columns;
  for (Index first = 0; first < wallace_order; first += side)
    mix_sixteen([&](int k) { return load_low<Width>(rows + cards[first + k] * n); },
                [&](int k, Vec y) { store_low<Width>(lines + (first + k) * n, y); });
}

// A line's rows lie end to end, so all lanes are busy in the second step, however narrow a row.
void mix_narrow(const Pool& pool, const Card* cards, const double* mean, const Place* places,
                double* scratch, double* out) {
  const Index n = pool.columns;
  const Index length = side * n;
  double* means = scratch;  // of the entries of a line
  double* lines = scratch + length;
  for (Index j = 0; j < n; ++j)
    for (int k = 0; k < side; ++k) means[k * n + j] = mean[j];
  if (n <= 2)
    mix_narrow_lines<2>(pool, cards, lines);
  else if (n <= 4)
    mix_narrow_lines<min(4, lanes)>(pool, cards, lines);
  else
    mix_narrow_lines<lanes>(pool, cards, lines);
  for (Index j = 0; j < length; j += lanes) {
    const Vec shift = load(means + j);
    mix_sixteen([&](int i) { return load(lines + i * length + j); },
                [&](int i, Vec y) { store(out + places[i] * length + j, y + shift); });
  }
}

// One vector of each of a group's rows. A line has a spare vector, or else the stores across the
// lines would crowd a few sets of the first cache.
struct Square {
  Vec rows[side][side + 1];
};
static_assert(sizeof(Square) * (least_wide_columns / lanes) <= sizeof(double) * wallace_scratch);

// Lanes run across the columns. The second step goes along the lines, so it writes whole runs.
void mix_in_scratch(const Pool& pool, const Card* cards, const double* mean, const Place* places,
                    double* scratch, double* out) {
  const double* rows = pool.data;
  const Index n = pool.columns;
  Square* const squares = reinterpret_cast<Square*>(scratch);
  for (int k = 0; k < side; ++k) {
    // Run k of the result is prefetched meanwhile, for the second step.
    const double* run = out + places[k] * (side * n);
    for (Index v = 0; v * lanes < n; ++v) {
      const Index j = start_within(v * lanes, n);
      for (Index ahead = 0; ahead < side * lanes; ahead += cache_line_in_doubles)
        __builtin_prefetch(run + j * side + ahead);
      mix_sixteen([&](int i) { return load(rows + cards[i * side + k] * n + j); },
                  [&](int i, Vec y) { squares[v].rows[i][k] = y; });
    }
  }
  for (int i = 0; i < side; ++i) {
    double* line = out + places[i] * (side * n);
    for (Index v = 0; v * lanes < n; ++v) {
      const Index j = start_within(v * lanes, n);
      const Vec shift = load(mean + j);
      mix_sixteen([&](int k) { return squares[v].rows[i][k]; },
                  [&](int k, Vec y) { store(line + k * n + j, y + shift); });
    }
  }
}

// Mixes `count` columns from j on of sixteen rows, in place, and adds their means.
EXACTMC_INLINE void mix_columns(double* const (&rows)[side], Index j, Index count,
                                const double* mean) {
  const Vec shift = load_first(count, mean + j);
  mix_sixteen([&](int i) { return load_first(count, rows[i] + j); },
              [&](int i, Vec y) { store_first(count, rows[i] + j, y + shift); });
}

// Wide rows are mixed at their places in the result, so that each step runs along whole rows.
void mix_in_result(const Pool& pool, const Card* cards, const double* mean, const Place* places,
                   double* out) {
  const Index n = pool.columns;
  const double* dealt[side];
  double* rows[side];
  // The rows lie at random, so the processor cannot fetch the next ones by itself.
  const double* next_rows[side];
  for (int i = 0; i < side; ++i) {
    for (int k = 0; k < side; ++k) {
      dealt[k] = pool.data + cards[i * side + k] * n;
      rows[k] = out + places[i * side + k] * n;
      next_rows[k] = out + places[min(i + 1, side - 1) * side + k] * n;
    }
    for (Index column = 0; column < n; column += lanes) {
      const Index j = start_within(column, n);
      if (column % cache_line_in_doubles == 0)
        for (const double* row : next_rows) __builtin_prefetch(row + j);
      mix_sixteen([&](int k) { return load(dealt[k] + j); },
                  [&](int k, Vec y) { store(rows[k] + j, y); });
    }
  }
  for (int k = 0; k < side; ++k) {
    for (int i = 0; i < side; ++i) rows[i] = out + places[i * side + k] * n;
    // Where the rows lie alike on the cache lines, a short first vector aligns all the others.
    const std::uintptr_t address_in_doubles =
        reinterpret_cast<std::uintptr_t>(rows[0]) / sizeof(double);
    Index j = lanes - Index(address_in_doubles % lanes);
    mix_columns(rows, 0, j, mean);
    for (; j + lanes <= n; j += lanes) mix_columns(rows, j, lanes, mean);
    if (j < n) mix_columns(rows, j, n - j, mean);
  }
}

void mix(const Pool& pool, const Card* cards, const double* mean, const Place* places,
         double* scratch, double* out) {
  if (pool.columns < lanes)
    mix_narrow(pool, cards, mean, places, scratch, out);
  else if (pool.columns < least_wide_columns)
    mix_in_scratch(pool, cards, mean, places, scratch, out);
  else
    mix_in_result(pool, cards, mean, places, out);
}

}  // namespace

template <>
const WallaceLoops& loops() {
  static constexpr WallaceLoops table{mix};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

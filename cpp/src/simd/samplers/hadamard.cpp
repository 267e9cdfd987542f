// One panel of a sample on a Hadamard frame. Every step treats the columns alike, so lanes run
// across them, and a row of the panel is one cache line.

#include "simd/samplers/hadamard.hpp"
#include "simd/vec.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

constexpr int vectors_per_row = hadamard_panel_width / lanes;
constexpr int radix = 8;
static_assert(radix * radix == hadamard_order);

// Rows of a wide matrix lie too far apart for the processor to fetch them ahead by itself.
constexpr Index rows_ahead = 16;

// How many of a row's `width` columns its vector v holds.
constexpr Index columns_in_vector(int v, Index width) {
  return max(min(width - v * lanes, lanes), 0);
}

void frame_times_root(const DisjointFrame& frame, const double* root, Index rank, Index stride,
                      Index width, double* panel) {
  for (Index j = 0; j < frame.columns; ++j) {
    Vec root_row[vectors_per_row] = {};
    if (j < rank) {
      prefetch(root, (j + rows_ahead) * stride + width - 1);
      for (int v = 0; v < vectors_per_row; ++v)
        root_row[v] = load_first(columns_in_vector(v, width), root + j * stride + v * lanes);
    }
    for (Index i = j; i < frame.rows; i += frame.columns)
      for (int v = 0; v < vectors_per_row; ++v)
        store(panel + i * hadamard_panel_width + v * lanes, frame.entries[i] * root_row[v]);
  }
}

// The butterflies between entries that are Gap apart, and those of every smaller power of two.
template <int Gap>
EXACTMC_INLINE void butterflies(Vec (&x)[radix]) {
  EXACTMC_UNROLL
  for (int i = 0; i < radix; ++i)
    if ((i & Gap) == 0) {
      const Vec difference = x[i] - x[i + Gap];
      x[i] += x[i + Gap];
      x[i + Gap] = difference;
    }
  if constexpr (Gap > 1) butterflies<Gap / 2>(x);
}

// The group's rows as an 8 x 8 square: first the butterflies down it, and then those across. The
// tilted rotation takes the place of the widest butterflies down.
EXACTMC_INLINE void transform(const RowGroup& group, const RowGroup& next, double* panel) {
  const double signed_scales[2] = {group.scale, -group.scale};
  const Vec tilt = splat(group.tilt);
  Vec square[radix][radix];
  Word signs = group.signs;
  for (int across = 0; across < radix; ++across) {
    Vec x[radix];
    EXACTMC_UNROLL
    for (int down = 0; down < radix; ++down) {
      const Vec row = load(panel + group.offsets[down * radix + across]);
      const Word sign_bit = (signs >> (down * radix)) & 1;
      x[down] = row * signed_scales[sign_bit];
    }
    EXACTMC_UNROLL
    for (int i = 0; i < radix / 2; ++i) {
      const Vec upper = x[i];
      const Vec lower = x[i + radix / 2];
      x[i] = mul_add(tilt, lower, upper);
      x[i + radix / 2] = neg_mul_add(tilt, upper, lower);
    }
    butterflies<radix / 4>(x);
    EXACTMC_UNROLL
    for (int down = 0; down < radix; ++down) square[down][across] = x[down];
    signs >>= 1;
  }
  for (int down = 0; down < radix; ++down) {
    Vec x[radix];
    EXACTMC_UNROLL
    for (int across = 0; across < radix; ++across) x[across] = square[down][across];
    butterflies<radix / 2>(x);
    EXACTMC_UNROLL
    for (int across = 0; across < radix; ++across) {
      store(panel + group.offsets[down * radix + across], x[across]);
      __builtin_prefetch(panel + next.offsets[down * radix + across]);
    }
  }
}

void mix(const RowGroup* groups, Index count, double* panel) {
  for (Index g = 0; g < count; ++g)
    for (int v = 0; v < vectors_per_row; ++v)
      transform(groups[g], groups[min(g + 1, count - 1)], panel + v * lanes);
}

// The reflection that swaps the last of m axes with the direction of the ones. For a column with
// the sum s and a last entry of 0, that entry becomes s / sqrt(m), and the others lose
// s / (m - sqrt(m)).
void reflect(const double* panel, Index m, const double* mean, Index width, double* out,
             Index stride) {
  Vec sums[vectors_per_row] = {};
  for (Index i = 0; i < m - 1; ++i)
    for (int v = 0; v < vectors_per_row; ++v)
      sums[v] += load(panel + i * hadamard_panel_width + v * lanes);
  const Vec sqrt_m = sqrt(splat(double(m)));
  Vec shifts[vectors_per_row];
  Vec means[vectors_per_row];
  for (int v = 0; v < vectors_per_row; ++v) {
    const Index columns = columns_in_vector(v, width);
    shifts[v] = sums[v] / (double(m) - sqrt_m);
    means[v] = load_first(columns, mean + v * lanes);
    store_first(columns, out + (m - 1) * stride + v * lanes, sums[v] / sqrt_m + means[v]);
  }
  for (Index i = 0; i < m - 1; ++i) {
    prefetch(out, (i + rows_ahead) * stride);
    prefetch(out, (i + rows_ahead) * stride + width - 1);
    for (int v = 0; v < vectors_per_row; ++v) {
      const Vec centred = load(panel + i * hadamard_panel_width + v * lanes) - shifts[v];
      store_first(columns_in_vector(v, width), out + i * stride + v * lanes, centred + means[v]);
    }
  }
}

// The reflection that swaps the last of m axes with minus the unit vector u = sqrt_probabilities.
// For a column y with a last entry of 0, that entry becomes -u'y, and the others lose
// u[i] u'y / (1 + u[m - 1]). Once a row is scaled, that shift is the same in each.
void reflect_weighted(const double* panel, Index m, const double* sqrt_probabilities,
                      const double* scales, const double* mean, Index width, double* out,
                      Index stride) {
  Vec projections[vectors_per_row] = {};
  for (Index i = 0; i < m - 1; ++i)
    for (int v = 0; v < vectors_per_row; ++v)
      projections[v] += load(panel + i * hadamard_panel_width + v * lanes) * sqrt_probabilities[i];
  const double shift_divisor = __builtin_sqrt(double(m)) * (1 + sqrt_probabilities[m - 1]);
  Vec shifts[vectors_per_row];
  Vec means[vectors_per_row];
  for (int v = 0; v < vectors_per_row; ++v) {
    const Index columns = columns_in_vector(v, width);
    shifts[v] = projections[v] / shift_divisor;
    means[v] = load_first(columns, mean + v * lanes);
    store_first(columns, out + (m - 1) * stride + v * lanes,
                means[v] - projections[v] * scales[m - 1]);
  }
  for (Index i = 0; i < m - 1; ++i) {
    prefetch(out, (i + rows_ahead) * stride);
    prefetch(out, (i + rows_ahead) * stride + width - 1);
    for (int v = 0; v < vectors_per_row; ++v) {
      const Vec centred =
          load(panel + i * hadamard_panel_width + v * lanes) * scales[i] - shifts[v];
      store_first(columns_in_vector(v, width), out + i * stride + v * lanes, centred + means[v]);
    }
  }
}

}  // namespace

template <>
const HadamardLoops& loops() {
  static constexpr HadamardLoops table{frame_times_root, mix, reflect, reflect_weighted};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

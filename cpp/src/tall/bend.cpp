// The bend is sinh(t a + c), standardised, for a = asinh z. It is written as a mix of a rising and
// a falling exponential of t a. Their product is constant, so for one tail weight t the first four
// power sums of each give the moments of every mix, and one pass serves the whole search for c.
//
// Below, q is p[1:], the skewness of the other columns, and h is the bend's residual variance.
#include "tall/bend.hpp"

#include <cmath>

#include "simd/runtime/linear_algebra.hpp"
#include "simd/tall/bend.hpp"

namespace exactmc {
namespace {

constexpr int mix_bisections = 56;

constexpr Index few_rows = 1024;            // Up to here, draws may be far from standardised.
constexpr double tail_weight_growth = 1.5;  // from one trial of the grid to the next
constexpr std::size_t most_grid_trials = 21;
constexpr int most_refinements = 40;
// The search ends once a tail weight leaves no more slack than this.
constexpr double slack_tolerance = 1e-10;
// A skewness may lie this far outside the range of the mixes.
constexpr double skewness_rounding = 1e-14;
constexpr double residual_variance_rounding = 1e-10;  // relative to the kurtosis

// A tail weight, with the mix that comes nearest to the skewness.
struct Trial {
  Bend bend;
  double skewness_margin;  // as in Mix, but relative, and with an allowance for rounding
  double explained_share;  // |q|^2 / h: what the other columns need of the residual variance

  // The lesser of the two margins. The bend will do if this is not negative.
  double slack(double most_explained) const {
    return std::min(skewness_margin, most_explained - explained_share);
  }
};

// Several threads may call these at once. An exchange that fails puts the latest value in `seen`.
void raise_to(std::atomic<double>& highest, double value) {
  double seen = highest;
  while (value > seen)
    if (highest.compare_exchange_weak(seen, value)) return;
}

void lower_to(std::atomic<double>& lowest, double value) {
  double seen = lowest;
  while (value < seen)
    if (lowest.compare_exchange_weak(seen, value)) return;
}

// The search for a tail weight: up a geometric grid, and then between two of its trials.
class Search {
 public:
  Search(const Source& column, Index m, const double* p, Index n, const Context& context)
      : column_(column),
        m_(m),
        is_only_column_(n == 1),
        skewness_(p[0]),
        q_norm_squared_(simd<LinearAlgebraLoops>().dot(p + 1, p + 1, n - 1)),
        context_(context) {
    if (m > few_rows) return;
    const Moments moments = accumulate(column, {0, m}, context);
    centre_ = moments.sums[0] / double(m);
    scale_ = 1 / std::sqrt(moments.cross[0][0] / double(m) - centre_ * centre_);
  }

  std::optional<Bend> run(double most_explained) {
    const std::vector<Trial> grid = grid_of_trials(most_explained);
    const bool is_within_limit = grid.back().slack(most_explained) >= 0;
    if (!is_within_limit) {
      // Raise the limit to half way between the least share that any trial needs and 1.
      double least_share = 1;
      for (const Trial& trial : grid)
        if (trial.skewness_margin >= 0) least_share = std::min(least_share, trial.explained_share);
      if (least_share >= 1) return std::nullopt;
      most_explained = (1 + least_share) / 2;
    }

    const auto fits = [&](const Trial& trial) { return trial.slack(most_explained) >= 0; };
    const auto first_fit = std::find_if(grid.begin(), grid.end(), fits);
    if (first_fit == grid.begin()) return first_fit->bend;
    return refine(*std::prev(first_fit), *first_fit, most_explained);
  }

 private:
  // Tries ever heavier tails, from a weight of 1, until one will do or the grid ends.
  std::vector<Trial> grid_of_trials(double most_explained) {
    std::vector<Trial> grid{try_tail_weight(1)};
    if (grid.back().slack(most_explained) < 0) find_extremes();
    while (grid.back().slack(most_explained) < 0 && grid.size() < most_grid_trials)
      grid.push_back(try_tail_weight(grid.back().bend.tail_weight * tail_weight_growth));
    return grid;
  }

  // Exponents are measured from the extreme values, so that no tail weight overflows.
  void find_extremes() {
    std::atomic<double> highest{-INFINITY};
    std::atomic<double> lowest{INFINITY};
    const auto visit = [&](const Tile& z, double*) {
      double tile_highest = z.data[0];
      double tile_lowest = z.data[0];
      for (Index i = 1; i < z.rows; ++i) {
        tile_highest = std::max(tile_highest, z.data[i]);
        tile_lowest = std::min(tile_lowest, z.data[i]);
      }
      raise_to(highest, tile_highest);
      lower_to(lowest, tile_lowest);
    };
    sum_tiles(column_, {0, m_}, /*size=*/0, context_, visit);
    top_ = std::asinh((highest - centre_) * scale_);
    bottom_ = std::asinh((lowest - centre_) * scale_);
  }

  Trial try_tail_weight(double tail_weight) const {
    Bend bend{};
    bend.centre = centre_;
    bend.scale = scale_;
    bend.tail_weight = tail_weight;
    bend.skewness = skewness_;
    if (tail_weight != 1) {
      bend.top = top_;
      bend.bottom = bottom_;
    }
    const auto add_powers = [&](const Tile& z, double* total) {
      simd<BendLoops>().power_sums(bend, z.data, z.rows, total);
    };
    const Buffer sums = sum_tiles(column_, {0, m_}, power_sum_count, context_, add_powers);
    const Mix mix = nearest_mix(bend, sums, m_);
    const double skewness_margin =
        mix.skewness_margin / (1 + std::abs(skewness_)) + skewness_rounding;
    if (is_only_column_) return {mix.bend, skewness_margin, /*explained_share=*/0};
    // A residual variance that is only rounding, as for a column of two values, carries nothing.
    const double rounding = residual_variance_rounding * mix.kurtosis;
    const double explained = q_norm_squared_ + rounding;
    const double explained_share = explained / std::max(mix.bend.residual_variance, rounding);
    return {mix.bend, skewness_margin, explained_share};
  }

  // The bend at which the slack runs out, by false position with Anderson and Bjorck's rule. The
  // zero of f lies between the tail weights a and b, of which b was tried last.
  Bend refine(const Trial& too_light, Trial heavy_enough, double most_explained) const {
    // Its zero is in the middle of the slacks that are accepted.
    const auto f = [&](const Trial& trial) {
      return trial.slack(most_explained) - slack_tolerance / 2;
    };
    double a = too_light.bend.tail_weight;
    double b = heavy_enough.bend.tail_weight;
    double f_a = f(too_light);
    double f_b = f(heavy_enough);
    for (int step = 0;
         step < most_refinements && heavy_enough.slack(most_explained) > slack_tolerance; ++step) {
      const Trial trial = try_tail_weight((a * f_b - b * f_a) / (f_b - f_a));
      const double f_trial = f(trial);
      if (trial.slack(most_explained) >= 0) heavy_enough = trial;
      const bool is_on_side_of_b = (f_trial < 0) == (f_b < 0);
      if (is_on_side_of_b) {  // a stays, and its value shrinks so that it cannot stay for long.
        const double ratio = f_trial / f_b;
        f_a *= ratio < 1 ? (1 - ratio) : 0.5;
      } else {
        a = b;
        f_a = f_b;
      }
      b = trial.bend.tail_weight;
      f_b = f_trial;
    }
    return heavy_enough.bend;
  }

  const Source& column_;
  const Index m_;
  const bool is_only_column_;
  const double skewness_;
  const double q_norm_squared_;
  const Context context_;
  double centre_ = 0;
  double scale_ = 1;
  double top_ = 0;
  double bottom_ = 0;
};

// The rows [u, s, the later columns] of another source.
class BentSource : public Source {
 public:
  BentSource(const Source& raw, const Bend& bend)
      : Source(bent_columns(raw.columns())), bent_(raw, bend), with_square_(bent_, bend) {}
  void fill(Index row, const Tile& tile) const override { with_square_.fill(row, tile); }

 private:
  const WithBentColumn bent_;
  const WithSquare with_square_;
};

struct Shape {
  double mean, sd, skewness, kurtosis;
};

}  // namespace

Mix nearest_mix(Bend bend, const double* sums, Index m) {
  double means[power_sum_count];
  for (int i = 0; i < power_sum_count; ++i) means[i] = sums[i] / double(m);
  const double* rising = means;
  const double* falling = means + bend_powers;
  const double rising_times_falling = std::exp(bend.tail_weight * (bend.bottom - bend.top));

  // The shape of a * rising + b * falling.
  const auto shape_of = [&](double rising_share) {
    const double a = rising_share;
    const double b = rising_share - 1;
    const double a2 = a * a;
    const double b2 = b * b;
    const double cross_term = a * b * rising_times_falling;
    const double squares = a2 * rising[1] + b2 * falling[1];

    // The moments about zero, by the binomial theorem.
    const double mean = a * rising[0] + b * falling[0];
    const double m2 = squares + 2 * cross_term;
    const double m3 = a2 * a * rising[2] + b2 * b * falling[2] + 3 * cross_term * mean;
    const double m4 =
        a2 * a2 * rising[3] + b2 * b2 * falling[3] + cross_term * (4 * squares + 6 * cross_term);

    const double mean_squared = mean * mean;
    const double variance = m2 - mean_squared;
    const double sd = std::sqrt(variance);
    const double third_central = m3 - mean * (3 * m2 - 2 * mean_squared);
    const double fourth_central = m4 - 4 * mean * m3 + mean_squared * (6 * m2 - 3 * mean_squared);
    return Shape{mean, sd, third_central / (variance * sd), fourth_central / (variance * variance)};
  };

  // More of the rising part is a convex change, so the skewness grows with its share.
  const double most_skewness = shape_of(1).skewness;
  const double least_skewness = shape_of(0).skewness;
  const double skewness_margin =
      std::min(most_skewness - bend.skewness, bend.skewness - least_skewness);
  double low = 0, high = 1;
  for (int step = 0; step < mix_bisections; ++step) {
    const double middle = (low + high) / 2;
    if (shape_of(middle).skewness < bend.skewness)
      low = middle;
    else
      high = middle;
  }

  const double rising_share = low;
  const Shape shape = shape_of(rising_share);
  bend.up = rising_share / shape.sd;
  bend.down = (1 - rising_share) / shape.sd;
  bend.shift = shape.mean / shape.sd;
  bend.residual_variance = shape.kurtosis - 1 - shape.skewness * shape.skewness;
  return {bend, skewness_margin, shape.kurtosis};
}

std::optional<Bend> search_bend(const Source& column, Index m, const double* p, Index n,
                                double most_explained, const Context& context) {
  return Search(column, m, p, n, context).run(most_explained);
}

BatchSource bent_rows(const BatchSource& raw, const Bend& bend) {
  require(raw.columns > 0, "a bend needs a column");
  require_addressable({}, raw.rows, raw.columns);
  return with_all_columns(raw.rows, bent_columns(raw.columns), [=](Index item) {
    return wrapped<BentSource>(raw.open(item, raw.columns), bend);
  });
}

void WithSquare::fill(Index row, const Tile& tile) const {
  if (columns() == 1) return bent_.fill(row, tile);
  double* u = tile.data;
  double* s = tile.data + tile.stride;
  bent_.fill(row, {s, tile.stride, tile.rows, tile.columns - 1});
  const double scale = 1 / std::sqrt(bend_.residual_variance);
  const double skewness = bend_.skewness;
  for (Index i = 0; i < tile.rows; ++i) u[i] = (s[i] * (s[i] - skewness) - 1) * scale;
}

// S = [s, u b' + P C] with b = q / sqrt(h) and C'C = I - b b'. P is as likely in any orientation,
// so every such C gives one law. The triangular one keeps the zeros of the root, and halves the
// work of applying it.
void bent_root(const Bend& bend, const double* p, const double* root, Index n, double* out) {
  require(n >= 1, "n must be at least 1");
  if (n == 1) {
    out[0] = root[0];
    return;
  }
  const double scale = 1 / std::sqrt(bend.residual_variance);
  double* u_row = out;  // Before each step, it is b times the rows of the root after row j.
  double* s_row = out + n;
  std::fill_n(u_row, n, 0.0);
  std::copy_n(root, n, s_row);

  // The rows of C go from the last up. What remains is 1 - |b|^2, after or before b's entry for j.
  const double q_norm_squared = simd<LinearAlgebraLoops>().dot(p + 1, p + 1, n - 1);
  double remaining_after = 1 - q_norm_squared / bend.residual_variance;
  for (Index j = n - 1; j >= 1; --j) {
    const double b = p[j] * scale;
    const double remaining_before = remaining_after + b * b;
    const double diagonal = std::sqrt(remaining_after / remaining_before);
    const double multiplier = b / std::sqrt(remaining_after * remaining_before);
    for (Index i = 0; i < n; ++i) {
      out[(j + 1) * n + i] = diagonal * root[j * n + i] - multiplier * u_row[i];
      u_row[i] += b * root[j * n + i];
    }
    remaining_after = remaining_before;
  }
}

}  // namespace exactmc

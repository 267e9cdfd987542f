// The bend is sinh(t a + c), standardised, for a = asinh z. It is written as a mix of a rising and
// a falling exponential of t a. Their product is constant, so for one tail weight t the first four
// power sums of each give the moments of every mix, and one pass serves the whole search for c.
#include "tall/bend.hpp"

#include <cmath>

#include "simd/runtime/linear_algebra.hpp"
#include "simd/tall/bend.hpp"

namespace exactmc {
namespace {

constexpr Index few_rows = 1024;  // Up to here, draws may be far from standardised.
constexpr double tail_step = 1.5;
constexpr int tail_steps = 20;
constexpr double tolerance = 1e-10;  // on the slack that the tail weight leaves

// A tail weight, with the mix that comes nearest to the skewness.
struct Trial {
  Bend bend;
  double reach;  // how far inside the range of the mixes the skewness lies
  double ratio;  // |q|^2 / h, the share of the spread that the other columns need

  double slack(double most_explained) const { return std::min(reach, most_explained - ratio); }
};

class Search {
 public:
  Search(const Source& column, Index m, const double* p, Index n, const Context& context)
      : column_(column),
        m_(m),
        alone_(n == 1),
        p1_(p[0]),
        q2_(simd<LinearAlgebraLoops>().dot(p + 1, p + 1, n - 1)),
        context_(context) {
    if (m > few_rows) return;
    const Moments moments = accumulate(column, {0, m}, context);
    centre_ = moments.sums[0] / double(m);
    scale_ = 1 / std::sqrt(moments.cross[0][0] / double(m) - centre_ * centre_);
  }

  std::optional<Bend> run(double most_explained) {
    std::vector<Trial> grid{trial(1)};
    if (grid.back().slack(most_explained) < 0) find_extremes();
    while (grid.back().slack(most_explained) < 0 && grid.size() <= tail_steps)
      grid.push_back(trial(grid.back().bend.tail_weight * tail_step));

    if (!(grid.back().slack(most_explained) >= 0)) {  // Give up half of what is left of the margin.
      double best = 1;
      for (const Trial& t : grid)
        if (t.reach >= 0) best = std::min(best, t.ratio);
      if (best >= 1) return std::nullopt;
      most_explained = (1 + best) / 2;
    }
    const auto high = std::find_if(grid.begin(), grid.end(),
                                   [&](const Trial& t) { return t.slack(most_explained) >= 0; });
    return high == grid.begin() ? high->bend : refine(*std::prev(high), *high, most_explained);
  }

 private:
  // Exponents are measured from the extreme values, so that no tail weight overflows.
  void find_extremes() {
    std::atomic<double> highest{-INFINITY}, negated_lowest{-INFINITY};
    const auto raise = [](std::atomic<double>& most, double value) {
      for (double seen = most; value > seen && !most.compare_exchange_weak(seen, value);) continue;
    };
    sum_tiles(column_, {0, m_}, 0, context_, [&](const Tile& z, double*) {
      double low = z.data[0], high = low;
      for (Index i = 1; i < z.rows; ++i)
        low = std::min(low, z.data[i]), high = std::max(high, z.data[i]);
      raise(highest, high), raise(negated_lowest, -low);
    });
    top_ = std::asinh((highest - centre_) * scale_);
    bottom_ = std::asinh((-negated_lowest - centre_) * scale_);
  }

  Trial trial(double tail_weight) const {
    Bend bend{};
    bend.centre = centre_, bend.scale = scale_, bend.tail_weight = tail_weight, bend.skewness = p1_;
    if (tail_weight != 1) bend.top = top_, bend.bottom = bottom_;
    const Buffer sums = sum_tiles(column_, {0, m_}, 8, context_, [&](const Tile& z, double* total) {
      simd<BendLoops>().power_sums(bend, z.data, z.rows, total);
    });
    const Mix mix = nearest_mix(bend, sums, m_);
    // A spread that is only rounding, as for a column of two values, can carry nothing.
    const double noise = 1e-10 * mix.kurtosis;
    const double ratio = alone_ ? 0 : (q2_ + noise) / std::max(mix.bend.residual_variance, noise);
    return {mix.bend, mix.reach / (1 + std::abs(p1_)) + 1e-14, ratio};
  }

  // The tail weight at which the slack runs out, by false position with Anderson and Bjorck's rule.
  Bend refine(Trial low, Trial high, double most_explained) const {
    const auto excess = [&](const Trial& t) { return t.slack(most_explained) - tolerance / 2; };
    double a = low.bend.tail_weight, fa = excess(low), b = high.bend.tail_weight, fb = excess(high);
    for (int step = 0; step < 40 && high.slack(most_explained) > tolerance; ++step) {
      const Trial next = trial((a * fb - b * fa) / (fb - fa));
      const double f = excess(next);
      if (next.slack(most_explained) >= 0) high = next;
      if ((f < 0) == (fb < 0))
        fa *= f / fb < 1 ? 1 - f / fb : 0.5;
      else
        a = b, fa = fb;
      b = next.bend.tail_weight, fb = f;
    }
    return high.bend;
  }

  const Source& column_;
  const Index m_;
  const bool alone_;
  const double p1_, q2_;
  const Context context_;
  double centre_ = 0, scale_ = 1, top_ = 0, bottom_ = 0;
};

class BentRows : public Source {
 public:
  BentRows(const Source& raw, const Bend& bend)
      : Source(bent_columns(raw.columns())), bent_(raw, bend), with_square_(bent_, bend) {}
  void fill(Index row, const Tile& tile) const override { with_square_.fill(row, tile); }

 private:
  const Bent bent_;
  const WithSquare with_square_;
};

}  // namespace

Mix nearest_mix(Bend bend, const double* sums, Index m) {
  double means[8];
  for (int i = 0; i < 8; ++i) means[i] = sums[i] / double(m);
  const double *rising = means, *falling = means + 4;
  const double product = std::exp(bend.tail_weight * (bend.bottom - bend.top));

  struct Shape {
    double mean, sd, skewness, kurtosis;
  };
  const auto shape = [&](double mix) {
    const double a = mix, b = mix - 1, a2 = a * a, b2 = b * b, c = a * b * product;
    const double mean = a * rising[0] + b * falling[0], square = mean * mean;
    const double even = a2 * rising[1] + b2 * falling[1], m2 = even + 2 * c;
    const double m3 = a2 * a * rising[2] + b2 * b * falling[2] + 3 * c * mean;
    const double m4 = a2 * a2 * rising[3] + b2 * b2 * falling[3] + c * (4 * even + 6 * c);
    const double variance = m2 - square, sd = std::sqrt(variance);
    return Shape{mean, sd, (m3 - mean * (3 * m2 - 2 * square)) / (variance * sd),
                 (m4 - 4 * mean * m3 + square * (6 * m2 - 3 * square)) / (variance * variance)};
  };

  // More of the rising part is a convex change, so the skewness grows with the mix.
  double low = 0, high = 1;
  const double inside =
      std::min(shape(1).skewness - bend.skewness, bend.skewness - shape(0).skewness);
  for (int step = 0; step < 56; ++step) {
    const double middle = (low + high) / 2;
    if (shape(middle).skewness < bend.skewness)
      low = middle;
    else
      high = middle;
  }
  const Shape found = shape(low);
  bend.up = low / found.sd, bend.down = (1 - low) / found.sd, bend.shift = found.mean / found.sd;
  bend.residual_variance = found.kurtosis - 1 - found.skewness * found.skewness;
  return {bend, inside, found.kurtosis};
}

std::optional<Bend> search_bend(const Source& column, Index m, const double* p, Index n,
                                double most_explained, const Context& context) {
  return Search(column, m, p, n, context).run(most_explained);
}

BatchSource bent_rows(const BatchSource& raw, const Bend& bend) {
  require(raw.columns > 0, "a bend needs a column");
  require_addressable({}, raw.rows, raw.columns);
  return with_all_columns(raw.rows, bent_columns(raw.columns), [=](Index item) {
    return wrapped<BentRows>(raw.open(item, raw.columns), bend);
  });
}

void WithSquare::fill(Index row, const Tile& tile) const {
  if (columns() == 1) return bent_.fill(row, tile);
  double *u = tile.data, *s = u + tile.stride;
  bent_.fill(row, {s, tile.stride, tile.rows, tile.columns - 1});
  const double scale = 1 / std::sqrt(bend_.residual_variance), skewness = bend_.skewness;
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
  double* later = out;  // b times the rows of the root after row j; in the end, u's row
  std::fill_n(later, n, 0.0);
  std::copy_n(root, n, out + n);
  double left = 1 - simd<LinearAlgebraLoops>().dot(p + 1, p + 1, n - 1) /
                        bend.residual_variance;  // 1 - |b[:j + 1]|^2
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

}  // namespace exactmc

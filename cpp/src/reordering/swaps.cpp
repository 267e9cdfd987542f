#include "reordering/swaps.hpp"

#include <cmath>
#include <limits>
#include <vector>

#include "runtime/stream.hpp"
#include "simd/reordering/swaps.hpp"
#include "simd/runtime/linear_algebra.hpp"
#include "simd/runtime/random.hpp"

namespace exactmc {
namespace {

constexpr int most_passes = 64;      // over one pool
constexpr double least_gain = 1e-9;  // of a column's squared misses; any less may be rounding
constexpr double ruled_out = std::numeric_limits<double>::infinity();

// Two places in a column's ascending values, and how many values lie strictly between theirs.
struct Swap {
  Index anchor, partner, passed;
};

// A column's values as seen from one of them, looking up (way = 1) or down (way = -1).
class Outlook {
 public:
  Outlook(const double* values, Index m, Index place, Index way)
      : here_(values + place), way_(way), room_(way > 0 ? m - 1 - place : place) {}

  Index room() const { return room_; }
  double value_at(Index distance) const { return here_[way_ * distance]; }

  // The greatest distance, from `reached` on, at which the values have not passed the limit. It is
  // usually short, so the steps double before they halve.
  Index last_within(double limit, Index reached) const {
    const auto is_within = [&](Index distance) {
      return distance <= room_ && double(way_) * (value_at(distance) - limit) <= 0;
    };
    Index step = 1;
    for (; is_within(reached + step); step *= 2) reached += step;
    for (step /= 2; step; step /= 2)
      if (is_within(reached + step)) reached += step;
    return reached;
  }

 private:
  const double* here_;
  Index way_, room_;
};

// With any place whose value is within `span` of the anchor's, or is the next that differs from it.
// Each octave of distances is about as likely, so that a pool serves as the misses shrink.
Swap draw_swap(Index anchor, Index way, const double* values, Index m, double span, double u) {
  const Outlook outlook(values, m, anchor, way);
  const Index nearest = outlook.last_within(values[anchor], 0) + 1;
  if (nearest > outlook.room()) return {anchor, anchor, 0};
  const double gap = std::abs(outlook.value_at(nearest) - values[anchor]);
  const double limit = gap < span ? values[anchor] + double(way) * span : outlook.value_at(nearest);
  const Index choices = outlook.last_within(limit, nearest) - nearest + 1;
  const Index choice = choices == 1 ? 1 : Index(std::pow(double(choices + 1), u));
  const Index further = std::min(choice, choices) - 1, partner = anchor + way * (nearest + further);
  const Index partner_ties = Outlook(values, m, partner, -way).last_within(values[partner], 0);
  return {anchor, partner, further - partner_ties};
}

// Draws one column's swaps. `slopes` says, row by row, how a rise of its value would raise the
// squared misses. An anchor's chance goes by the square of that, so that rare events are found.
void draw_pool(const Arrangement& sample, Index j, const double* slopes, double miss,
               const double* uniforms, Index pool, double* cumulative, Swap* swaps) {
  const Index m = sample.m;
  const double* values = sample.values + j * m;
  const Index* order = sample.order + j * m;
  double total = 0;
  for (Index i = 0; i < m; ++i) {
    require(order[i] >= 0 && order[i] < m, "an order must hold rows of the sample");
    const double slope = slopes[order[i]];
    const double rising = values[i] < values[m - 1] ? std::min(slope, 0.0) : 0;
    const double falling = values[i] > values[0] ? std::max(slope, 0.0) : 0;
    cumulative[i] = total += rising * rising + falling * falling;
  }
  // Two rows lie about sqrt(2 d / m) apart, so a longer move than this would overshoot.
  const double span = miss * std::sqrt(double(m) / double(sample.d));
  Index anchor = 0;
  for (Index c = 0; c < pool; ++c) {
    const double level = (double(c) + uniforms[0]) / double(pool) * total;
    while (anchor < m - 1 && cumulative[anchor] <= level) ++anchor;
    const Index way = slopes[order[anchor]] < 0 ? 1 : -1;
    swaps[c] = draw_swap(anchor, way, values, m, span, uniforms[c + 1]);
  }
}

// One column's swaps at a time, with what each would do to that column's correlations.
class Pool {
 public:
  Pool(const Arrangement& sample, Index size, double* misses)
      : sample_(sample),
        misses_(misses),
        size_(size),
        padded_(round_up(size, most_lanes)),
        first_rows_(std::size_t(padded_)),
        second_rows_(std::size_t(padded_)),
        changes_(sample.d * padded_),
        costs_(padded_),
        gains_(padded_) {}

  // Each pass takes the swaps that gain over half as much as the best, if they still do when their
  // turn comes. Returns how many were made.
  Index take_best(Index j, const Swap* swaps, double toll) {
    const Index d = sample_.d;
    const double* row = misses_ + j * d;
    describe(j, swaps);
    const double price = toll * simd<LinearAlgebraLoops>().dot(row, row, d);
    for (Index c = 0; c < size_; ++c) costs_[c] += price * double(swaps[c].passed);
    Index made = 0;
    for (int pass = 0; pass < most_passes; ++pass) {
      const double best = simd<SwapLoops>().gains(changes_, costs_, row, d, padded_, gains_);
      if (!(best > least_gain * simd<LinearAlgebraLoops>().dot(row, row, d))) break;
      for (Index c = 0; c < size_; ++c)
        if (gains_[c] > best / 2 && gain_now(row, c) > best / 2) {
          make(j, c, swaps[c]);
          ++made;
        }
    }
    return made;
  }

 private:
  double change(Index k, Index c) const { return changes_[k * padded_ + c]; }

  void describe(Index j, const Swap* swaps) {
    const Index* order = sample_.order + j * sample_.m;
    for (Index c = 0; c < size_; ++c) {
      first_rows_[std::size_t(c)] = order[swaps[c].anchor];
      second_rows_[std::size_t(c)] = order[swaps[c].partner];
    }
    simd<SwapLoops>().changes(sample_.x, sample_.d, sample_.m, j, first_rows_.data(),
                              second_rows_.data(), padded_, changes_, costs_);
  }

  double gain_now(const double* row, Index c) const {
    double gain = -costs_[c];
    for (Index k = 0; k < sample_.d; ++k) gain -= 2 * row[k] * change(k, c);
    return gain;
  }

  void make(Index j, Index c, Swap swap) {
    const Index d = sample_.d, start = j * sample_.m;
    const Index a = first_rows_[std::size_t(c)], b = second_rows_[std::size_t(c)];
    std::swap(sample_.x[start + a], sample_.x[start + b]);
    std::swap(sample_.order[start + swap.anchor], sample_.order[start + swap.partner]);
    for (Index k = 0; k < d; ++k) misses_[k * d + j] = misses_[j * d + k] += change(k, c);
    for (Index other = 0; other < size_; ++other) {
      const Index p = first_rows_[std::size_t(other)], q = second_rows_[std::size_t(other)];
      if (p == a || p == b || q == a || q == b) costs_[other] = ruled_out;
    }
  }

  const Arrangement& sample_;
  double* misses_;
  Index size_, padded_;
  std::vector<Index> first_rows_, second_rows_;  // The padding swaps row 0 with itself.
  Buffer changes_, costs_, gains_;
};

std::vector<Swap> draw_pools(Key key, Index sweep, Index pool, const Arrangement& sample,
                             const double* misses, const Context& context) {
  const Index d = sample.d, m = sample.m;
  const Buffer slopes(d * m);
  combine_columns(nullptr, misses, sample.x, d, m, slopes, context);
  std::vector<Swap> swaps(std::size_t(d * pool));
  const int team = context.team(d, 3 * double(m) + 40 * double(pool));
  const Index scratch_size = m + pool + 1;
  const Buffer scratch(team * scratch_size);
  context.for_each(d, team, [&](Index j, int worker) {
    double *cumulative = scratch + worker * scratch_size, *uniforms = cumulative + m;
    simd<RandomLoops>().uniforms(key, address(Purpose::swaps, sweep, j), 0, pool + 1, uniforms);
    const double miss =
        std::sqrt(simd<LinearAlgebraLoops>().dot(misses + j * d, misses + j * d, d));
    draw_pool(sample, j, slopes + j * m, miss, uniforms, pool, cumulative, swaps.data() + j * pool);
  });
  return swaps;
}

}  // namespace

Index swap_rows(Key key, Index sweep, Index pool, double toll, const Arrangement& sample,
                double* misses, const Runtime& runtime) {
  require_addressable({key, sweep, 1}, sample.m, sample.d);
  require(sample.m > 0, "the sample must have rows");
  require(pool > 0 && pool <= (1 << 16), "a pool must have from 1 to 2^16 swaps");
  Call call(runtime);
  const Context context(call);
  const std::vector<Swap> swaps = draw_pools(key, sweep, pool, sample, misses, context);
  // Each column's swaps change what the next one's would do, so they are taken in turn.
  Pool scored(sample, pool, misses);
  Index made = 0;
  context.for_each(sample.d, 1, [&](Index j, int) {
    made += scored.take_best(j, swaps.data() + j * pool, toll);
  });
  return made;
}

}  // namespace exactmc

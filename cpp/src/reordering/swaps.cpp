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

// What drawing a pool costs, as `Context::team` counts it.
constexpr double draw_cost_per_row = 3;
constexpr double draw_cost_per_swap = 40;

// A place is an index into a column's ascending values. A swap joins two of them.
struct Swap {
  Index anchor;
  Index partner;
  Index values_between;  // strictly between the two that are swapped
};

// A column's ascending values as seen from one place, looking up (direction 1) or down (-1).
class DirectedView {
 public:
  DirectedView(const double* values, Index m, Index place, Index direction)
      : origin_(values + place),
        direction_(direction),
        distance_to_end_(direction > 0 ? m - 1 - place : place) {}

  Index distance_to_end() const { return distance_to_end_; }
  double value_at(Index distance) const { return origin_[direction_ * distance]; }

  // The greatest distance, from `start` on, at which the values have not gone beyond the limit. It
  // is usually short, so the steps double before they halve.
  Index last_within(double limit, Index start) const {
    const auto is_within = [&](Index distance) {
      return distance <= distance_to_end_ && double(direction_) * (value_at(distance) - limit) <= 0;
    };
    Index reached = start;
    Index step = 1;
    while (is_within(reached + step)) {
      reached += step;
      step *= 2;
    }
    for (step /= 2; step > 0; step /= 2)
      if (is_within(reached + step)) reached += step;
    return reached;
  }

  // How many of the next values equal the one at the origin.
  Index ties() const { return last_within(*origin_, 0); }

 private:
  const double* origin_;
  Index direction_;
  Index distance_to_end_;
};

// Draws the anchor's partner, by the uniform u. It may be any place whose value is within
// `longest_move` of the anchor's, or is the next that differs from it. Each octave of distances is
// about as likely, so that a pool serves as the misses shrink.
Swap draw_swap(Index anchor, Index direction, const double* values, Index m, double longest_move,
               double u) {
  const DirectedView from_anchor(values, m, anchor, direction);
  const Index nearest = from_anchor.ties() + 1;
  if (nearest > from_anchor.distance_to_end()) return {anchor, anchor, 0};

  const double nearest_value = from_anchor.value_at(nearest);
  const double shortest_move = std::abs(nearest_value - values[anchor]);
  const double limit = shortest_move < longest_move
                           ? values[anchor] + double(direction) * longest_move
                           : nearest_value;
  const Index choices = from_anchor.last_within(limit, nearest) - nearest + 1;
  const Index log_uniform = choices == 1 ? 1 : Index(std::pow(double(choices + 1), u));
  const Index beyond_nearest = std::min(log_uniform, choices) - 1;
  const Index partner = anchor + direction * (nearest + beyond_nearest);

  const DirectedView back_from_partner(values, m, partner, -direction);
  return {anchor, partner, beyond_nearest - back_from_partner.ties()};
}

// Draws column j's swaps. `gradient` says, row by row, how a rise of its value would raise the
// squared misses. The anchors are a systematic sample, in which a row's chance goes by the square
// of that, so that rare events are found. u[0] is the sample's offset, and u[c + 1] is swap c's.
void draw_pool(const Arrangement& sample, Index j, const double* gradient, double miss_norm,
               const double* u, Index pool_size, double* cumulative, Swap* swaps) {
  const Index m = sample.m;
  const double* values = sample.values + j * m;
  const Index* order = sample.order + j * m;
  double total = 0;
  for (Index i = 0; i < m; ++i) {
    require(order[i] >= 0 && order[i] < m, "an order must hold rows of the sample");
    const double slope = gradient[order[i]];
    // The greatest values cannot rise, and the least cannot fall.
    const double slope_if_rising = values[i] < values[m - 1] ? std::min(slope, 0.0) : 0;
    const double slope_if_falling = values[i] > values[0] ? std::max(slope, 0.0) : 0;
    total += slope_if_rising * slope_if_rising + slope_if_falling * slope_if_falling;
    cumulative[i] = total;
  }
  // Two rows lie about sqrt(2 d / m) apart, so a longer move than this would overshoot.
  const double longest_move = miss_norm * std::sqrt(double(m) / double(sample.d));
  const double offset = u[0];
  Index anchor = 0;
  for (Index c = 0; c < pool_size; ++c) {
    const double level = (double(c) + offset) / double(pool_size) * total;
    while (anchor < m - 1 && cumulative[anchor] <= level) ++anchor;
    const Index direction = gradient[order[anchor]] < 0 ? 1 : -1;
    swaps[c] = draw_swap(anchor, direction, values, m, longest_move, u[c + 1]);
  }
}

double sum_of_squares(const double* x, Index count) {
  return simd<LinearAlgebraLoops>().dot(x, x, count);
}

// One column's swaps at a time, with what each would do to that column's correlations.
class Pool {
 public:
  Pool(const Arrangement& sample, Index size, double* misses)
      : sample_(sample),
        misses_(misses),
        size_(size),
        padded_size_(round_up(size, most_lanes)),
        anchor_rows_(std::size_t(padded_size_)),
        partner_rows_(std::size_t(padded_size_)),
        changes_(sample.d * padded_size_),
        costs_(padded_size_),
        gains_(padded_size_) {}

  // Each pass makes the swaps that gain over half as much as the best, if they still do when their
  // turn comes. Returns how many were made.
  Index make_best_swaps(Index j, const Swap* swaps, double drift_penalty) {
    const Index d = sample_.d;
    const double* column_misses = misses_ + j * d;
    find_changes_and_costs(j, swaps);
    const double cost_per_value = drift_penalty * sum_of_squares(column_misses, d);
    for (Index c = 0; c < size_; ++c) costs_[c] += cost_per_value * double(swaps[c].values_between);

    Index swaps_made = 0;
    for (int pass = 0; pass < most_passes; ++pass) {
      const double best_gain =
          simd<SwapLoops>().gains(changes_, costs_, column_misses, d, padded_size_, gains_);
      if (!(best_gain > least_gain * sum_of_squares(column_misses, d))) break;
      const double threshold = best_gain / 2;
      for (Index c = 0; c < size_; ++c) {
        if (gains_[c] > threshold && current_gain(column_misses, c) > threshold) {
          make_swap(j, c, swaps[c]);
          ++swaps_made;
        }
      }
    }
    return swaps_made;
  }

 private:
  // What swap c adds to the correlation with column k.
  double change(Index k, Index c) const { return changes_[k * padded_size_ + c]; }

  void find_changes_and_costs(Index j, const Swap* swaps) {
    const Index* order = sample_.order + j * sample_.m;
    for (Index c = 0; c < size_; ++c) {
      anchor_rows_[std::size_t(c)] = order[swaps[c].anchor];
      partner_rows_[std::size_t(c)] = order[swaps[c].partner];
    }
    simd<SwapLoops>().changes(sample_.x, sample_.d, sample_.m, j, anchor_rows_.data(),
                              partner_rows_.data(), padded_size_, changes_, costs_);
  }

  double current_gain(const double* column_misses, Index c) const {
    double gain = -costs_[c];
    for (Index k = 0; k < sample_.d; ++k) gain -= 2 * column_misses[k] * change(k, c);
    return gain;
  }

  void make_swap(Index j, Index c, Swap swap) {
    const Index d = sample_.d;
    double* column = sample_.x + j * sample_.m;
    Index* order = sample_.order + j * sample_.m;
    const Index a = anchor_rows_[std::size_t(c)];
    const Index b = partner_rows_[std::size_t(c)];
    std::swap(column[a], column[b]);
    std::swap(order[swap.anchor], order[swap.partner]);
    for (Index k = 0; k < d; ++k) {
      misses_[j * d + k] += change(k, c);
      misses_[k * d + j] = misses_[j * d + k];
    }
    rule_out_swaps_of(a, b);
  }

  // Rows a and b have new values, so the changes of any swap that has either are out of date.
  void rule_out_swaps_of(Index a, Index b) {
    for (Index c = 0; c < size_; ++c) {
      const Index anchor_row = anchor_rows_[std::size_t(c)];
      const Index partner_row = partner_rows_[std::size_t(c)];
      if (anchor_row == a || anchor_row == b || partner_row == a || partner_row == b)
        costs_[c] = ruled_out;
    }
  }

  const Arrangement& sample_;
  double* misses_;
  Index size_, padded_size_;
  std::vector<Index> anchor_rows_, partner_rows_;  // The padding swaps row 0 with itself.
  Buffer changes_, costs_, gains_;
};

std::vector<Swap> draw_pools(Key key, Index sweep, Index pool_size, const Arrangement& sample,
                             const double* misses, const Context& context) {
  const Index d = sample.d;
  const Index m = sample.m;
  const Buffer gradients(d * m);
  combine_columns(nullptr, misses, sample.x, d, m, gradients, context);
  std::vector<Swap> swaps(std::size_t(d * pool_size));
  const double pool_cost = draw_cost_per_row * double(m) + draw_cost_per_swap * double(pool_size);
  const int team = context.team(d, pool_cost);
  const Index uniform_count = pool_size + 1;
  const Index scratch_size = m + uniform_count;
  const Buffer scratch(team * scratch_size);
  context.for_each(d, team, [&](Index j, int worker) {
    double* cumulative = scratch + worker * scratch_size;
    double* u = cumulative + m;
    simd<RandomLoops>().uniforms(key, address(Purpose::swaps, sweep, j), 0, uniform_count, u);
    const double miss_norm = std::sqrt(sum_of_squares(misses + j * d, d));
    draw_pool(sample, j, gradients + j * m, miss_norm, u, pool_size, cumulative,
              swaps.data() + j * pool_size);
  });
  return swaps;
}

}  // namespace

Index swap_rows(Key key, Index sweep, Index pool_size, double drift_penalty,
                const Arrangement& sample, double* misses, const Runtime& runtime) {
  require_addressable({key, sweep, 1}, sample.m, sample.d);
  require(sample.m > 0, "the sample must have rows");
  require(pool_size > 0 && pool_size <= (1 << 16), "a pool must have from 1 to 2^16 swaps");
  Call call(runtime);
  const Context context(call);
  const std::vector<Swap> swaps = draw_pools(key, sweep, pool_size, sample, misses, context);
  // Each column's swaps change what the next one's would do, so they are taken in turn.
  Pool pool(sample, pool_size, misses);
  Index swaps_made = 0;
  context.for_each(sample.d, 1, [&](Index j, int) {
    swaps_made += pool.make_best_swaps(j, swaps.data() + j * pool_size, drift_penalty);
  });
  return swaps_made;
}

}  // namespace exactmc

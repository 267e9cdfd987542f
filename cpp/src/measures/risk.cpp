// A small sample brackets the quantile, as in Floyd and Rivest (1975). One pass then sieves out the
// few outcomes within the bracket, and only those are partitioned.
#include "measures/risk.hpp"

#include <cmath>
#include <limits>
#include <vector>

#include "runtime/parallel.hpp"
#include "runtime/total.hpp"
#include "simd/measures/risk.hpp"
#include "simd/tall/passes.hpp"

namespace exactmc {
namespace {

// Masses are compared to 1e-12, so they are added up in short runs, and those in a Total.
constexpr Index run_length = 512;

constexpr double infinity = std::numeric_limits<double>::infinity();

struct Bracket {
  double low = -infinity, high = infinity;
};

template <class Use>
void for_runs(const Outcomes& all, const Context& context, Use use) {
  for (Index top = 0; top < all.count; top += run_length) {
    use(Outcomes{all.profits + top, all.masses ? all.masses + top : nullptr,
                 std::min(run_length, all.count - top)});
    if (top && top % (1024 * run_length) == 0) context.checkpoint();
  }
}

Total mass_of(const Outcome* first, const Outcome* end) {
  Total mass = 0;
  for (; first < end; ++first) mass += first->mass;
  return mass;
}

// The least profit with more than `allowed` of mass at or below it, or else the largest. It
// reorders the outcomes.
double select(std::vector<Outcome>& outcomes, Total allowed, bool has_unit_masses) {
  Outcome *first = outcomes.data(), *end = first + outcomes.size();
  const auto partition_at = [&](Outcome* place) {
    std::nth_element(first, place, end, [](Outcome a, Outcome b) { return a.profit < b.profit; });
    return place;
  };
  if (has_unit_masses)
    return partition_at(first + Index(std::clamp<double>(allowed, 0, double(end - first - 1))))
        ->profit;
  while (end - first > 1) {
    Outcome* middle = partition_at(first + (end - first) / 2);
    if (const Total lower_half = mass_of(first, middle); lower_half > allowed)
      end = middle;
    else
      first = middle, allowed -= lower_half;
  }
  return first->profit;
}

class Selector {
 public:
  Selector(const double* probabilities, Index m, Tail tail, const Context& context)
      : probabilities_(probabilities),
        m_(m),
        tail_(tail),
        allowed_(tail.mass + tail.tie),
        context_(context) {}

  double quantile(const double* profits) {
    const Outcomes all{profits, probabilities_, m_};
    Total left = allowed_;
    if (!sieve(all, likely_bracket(all), left)) sieve(all, {}, left);
    require(!kept_.empty(), "no profit has any probability");
    return select(kept_, left, !probabilities_);
  }

  double tail_mean(const double* profits, double quantile) const {
    Total mean = 0, share_below = 0;
    for_runs({profits, probabilities_, m_}, context_, [&](const Outcomes& run) {
      const Outcome sums = simd<RiskLoops>().sum_below(run, quantile, 1 / tail_.mass);
      mean += sums.profit, share_below += sums.mass;
    });
    // In a tie the quantile has no part in the tail, however large it is.
    const bool is_tie = 1 - share_below <= tail_.tie / tail_.mass;
    return std::min(is_tie ? mean / share_below : mean + (1 - share_below) * quantile, quantile);
  }

 private:
  // About three standard errors either side of an evenly spaced sample's quantile.
  Bracket likely_bracket(const Outcomes& all) {
    const Index size = Index(4 * std::sqrt(double(m_)));
    Bracket bracket;
    if (4 * size > m_) return bracket;
    kept_.clear();
    for (Index k = 0; k < size; ++k) {
      const Index i = (2 * k + 1) * m_ / (2 * size);
      const Outcome outcome{all.profits[i], all.masses ? all.masses[i] : 1};
      if (std::isnan(outcome.profit)) return bracket;  // It has no place in an order.
      kept_.push_back(outcome);
    }
    const double share = std::min(all.masses ? allowed_ : allowed_ / double(m_), 1.0);
    const double margin = 3 * std::sqrt(share * (1 - share) / double(size)) + 2 / double(size);
    const Total mass = mass_of(kept_.data(), kept_.data() + size);
    if (share - margin > 0) bracket.low = select(kept_, (share - margin) * mass, !all.masses);
    if (share + margin < 1) bracket.high = select(kept_, (share + margin) * mass, !all.masses);
    return bracket;
  }

  // Keeps the outcomes within the bracket, and returns whether the quantile is among them. `left`
  // becomes the allowed mass, less that below the bracket.
  bool sieve(const Outcomes& all, Bracket bracket, Total& left) {
    Outcome found[run_length + 1];
    Total mass_kept = 0;
    kept_.clear();
    left = allowed_;
    for_runs(all, context_, [&](const Outcomes& run) {
      const Sieved sieved = simd<RiskLoops>().sieve(run, bracket.low, bracket.high, found);
      kept_.insert(kept_.end(), found, found + sieved.kept);
      left -= sieved.mass_below, mass_kept += sieved.mass_kept;
    });
    return left >= 0 && left < mass_kept;
  }

  const double* probabilities_;
  Index m_;
  Tail tail_;
  double allowed_;  // the most mass that may lie below the quantile
  const Context& context_;
  std::vector<Outcome> kept_;
};

}  // namespace

void lower_tails(const Profits& profits, const double* probabilities, Tail tail, double* quantiles,
                 double* means, const Runtime& runtime) {
  const Index m = profits.scenarios, inner = profits.inner;
  require(m > 0 && tail.mass > 0 && tail.tie >= 0, "there must be a scenario, and a tail");
  // Series that are interleaved are pulled apart a cache line at a time.
  const Index width = std::min(inner, Index(8)), bands = ceil_div(inner, 8);
  const auto measure_bands = [&](Index first_band, Index count, const Context& context) {
    Selector selector(probabilities, m, tail, context);
    const Buffer pulled_apart(inner > 1 ? width * m : 0);
    for (Index band = first_band; band < first_band + count; ++band) {
      const Index outer = band / bands, left = band % bands * width;
      const Index columns = std::min(width, inner - left);
      const double* series = profits.data + outer * m * inner + left;
      if (inner > 1) {
        simd<PassLoops>().transpose(series, inner, m, columns, pulled_apart, m);
        series = pulled_apart;
      }
      for (Index j = 0; j < columns; ++j, series += m) {
        const Index place = outer * inner + left + j;
        quantiles[place] = selector.quantile(series);
        if (means) means[place] = selector.tail_mean(series, quantiles[place]);
      }
    }
  };
  Call call(runtime);
  Context(call).for_items(profits.outer * bands, double(2 * width * m), 1, measure_bands);
}

}  // namespace exactmc

// A small sample brackets the quantile, as in Floyd and Rivest (1975). One pass then sieves out the
// few outcomes within the bracket, and only those are partitioned.
#include "measures/risk.hpp"

#include <cmath>
#include <limits>
#include <vector>

#include "runtime/parallel.hpp"
#include "runtime/total.hpp"
#include "simd/measures/risk.hpp"
#include "simd/runtime/transpose.hpp"

namespace exactmc {
namespace {

// Masses are compared to 1e-12, so they are added up in short runs, and those in a Total.
constexpr Index run_length = 512;
constexpr Index outcomes_per_checkpoint = 1024 * run_length;

// The bracket's sample has this many times sqrt(m) outcomes. It is taken only if there are several
// scenarios for each of them.
constexpr double sample_size_factor = 4;
constexpr Index least_sample_spacing = 4;
// The bracket reaches this far either side of the sample's quantile.
constexpr double bracket_standard_errors = 3;
constexpr double bracket_extra_outcomes = 2;

// Series that are interleaved are pulled apart in bands, a cache line at a time.
constexpr Index widest_band = 8;

constexpr double infinity = std::numeric_limits<double>::infinity();

// By default it holds every profit.
struct Bracket {
  double low = -infinity;
  double high = infinity;
};

template <class Use>
void for_runs(const Outcomes& outcomes, const Context& context, Use use) {
  for (Index first = 0; first < outcomes.count; first += run_length) {
    const double* masses = outcomes.masses ? outcomes.masses + first : nullptr;
    const Index count = std::min(run_length, outcomes.count - first);
    use(Outcomes{outcomes.profits + first, masses, count});
    if (first > 0 && first % outcomes_per_checkpoint == 0) context.checkpoint();
  }
}

Total mass_of(const Outcome* first, const Outcome* end) {
  Total mass = 0;
  for (; first < end; ++first) mass += first->mass;
  return mass;
}

// The least profit with more than `most_mass_below` at or below it, or else the largest. It
// reorders the outcomes.
double select_quantile(std::vector<Outcome>& outcomes, Total most_mass_below,
                       bool has_unit_masses) {
  const auto has_less_profit = [](Outcome a, Outcome b) { return a.profit < b.profit; };
  Outcome* first = outcomes.data();
  Outcome* end = first + outcomes.size();
  if (has_unit_masses) {
    const double last_rank = double(end - first - 1);
    const Index rank = Index(std::clamp<double>(most_mass_below, 0, last_rank));
    std::nth_element(first, first + rank, end, has_less_profit);
    return first[rank].profit;
  }

  // Each round keeps the half that holds the quantile.
  Total remaining_mass = most_mass_below;
  while (end - first > 1) {
    Outcome* middle = first + (end - first) / 2;
    std::nth_element(first, middle, end, has_less_profit);
    const Total lower_mass = mass_of(first, middle);
    if (lower_mass > remaining_mass) {
      end = middle;
    } else {
      first = middle;
      remaining_mass -= lower_mass;
    }
  }
  return first->profit;
}

// Measures the lower tails of series of m profits, one after another, in the same memory.
class Selector {
 public:
  Selector(const double* probabilities, Index m, double tail_mass, double mass_tolerance,
           const Context& context)
      : probabilities_(probabilities),
        m_(m),
        tail_mass_(tail_mass),
        mass_tolerance_(mass_tolerance),
        most_mass_below_(tail_mass + mass_tolerance),
        context_(context) {}

  double quantile(const double* profits) {
    const Outcomes outcomes{profits, probabilities_, m_};
    KeptMasses masses = keep_within(outcomes, likely_bracket(outcomes));
    if (!masses.hold_quantile()) masses = keep_within(outcomes, Bracket{});
    require(!kept_.empty(), "no profit has any probability");
    return select_quantile(kept_, masses.most_below_quantile, has_unit_masses());
  }

  // Shares are masses over the tail's.
  double tail_mean(const double* profits, double quantile) const {
    Total weighted_profit = 0;
    Total share_below = 0;
    for_runs({profits, probabilities_, m_}, context_, [&](const Outcomes& run) {
      const SumsBelow sums = simd<RiskLoops>().sum_below(run, quantile, 1 / tail_mass_);
      weighted_profit += sums.weighted_profit;
      share_below += sums.weight;
    });
    const double quantile_share = 1 - share_below;
    // If the lower profits fill the tail, the quantile has no part in it, however large it is.
    const bool is_filled = quantile_share <= mass_tolerance_ / tail_mass_;
    const double mean =
        is_filled ? weighted_profit / share_below : weighted_profit + quantile_share * quantile;
    return std::min(mean, quantile);
  }

 private:
  // Of the outcomes that a bracket keeps.
  struct KeptMasses {
    Total all;
    Total most_below_quantile;  // what the outcomes below the bracket leave of most_mass_below_

    bool hold_quantile() const { return most_below_quantile >= 0 && most_below_quantile < all; }
  };

  bool has_unit_masses() const { return probabilities_ == nullptr; }

  // A few standard errors either side of an evenly spaced sample's quantile.
  Bracket likely_bracket(const Outcomes& outcomes) {
    const Index size = Index(sample_size_factor * std::sqrt(double(m_)));
    Bracket bracket;
    if (least_sample_spacing * size > m_) return bracket;
    kept_.clear();
    for (Index k = 0; k < size; ++k) {
      const Index i = (2 * k + 1) * m_ / (2 * size);  // the middle of part k
      const Outcome outcome{outcomes.profits[i], has_unit_masses() ? 1 : outcomes.masses[i]};
      if (std::isnan(outcome.profit)) return bracket;  // It has no place in an order.
      kept_.push_back(outcome);
    }

    const double total_mass = has_unit_masses() ? double(m_) : 1;
    const double probability = std::min(most_mass_below_ / total_mass, 1.0);
    const double standard_error = std::sqrt(probability * (1 - probability) / double(size));
    const double half_width =
        bracket_standard_errors * standard_error + bracket_extra_outcomes / double(size);
    const double low_probability = probability - half_width;
    const double high_probability = probability + half_width;
    const Total sample_mass = mass_of(kept_.data(), kept_.data() + size);
    if (low_probability > 0)
      bracket.low = select_quantile(kept_, low_probability * sample_mass, has_unit_masses());
    if (high_probability < 1)
      bracket.high = select_quantile(kept_, high_probability * sample_mass, has_unit_masses());
    return bracket;
  }

  // Leaves the outcomes within the bracket in kept_.
  KeptMasses keep_within(const Outcomes& outcomes, Bracket bracket) {
    Outcome kept_of_run[run_length + 1];  // The loop needs a spare entry.
    KeptMasses masses{0, most_mass_below_};
    kept_.clear();
    for_runs(outcomes, context_, [&](const Outcomes& run) {
      const Sieved sieved = simd<RiskLoops>().sieve(run, bracket.low, bracket.high, kept_of_run);
      kept_.insert(kept_.end(), kept_of_run, kept_of_run + sieved.count_kept);
      masses.most_below_quantile -= sieved.mass_below;
      masses.all += sieved.mass_kept;
    });
    return masses;
  }

  const double* probabilities_;
  Index m_;
  double tail_mass_;
  double mass_tolerance_;
  double most_mass_below_;  // that may lie below the quantile
  const Context& context_;
  std::vector<Outcome> kept_;
};

}  // namespace

void lower_tails(const Profits& profits, const double* probabilities, double tail_mass,
                 double mass_tolerance, double* quantiles, double* means, const Runtime& runtime) {
  const Index m = profits.scenarios;
  const Index inner = profits.inner;
  require(m > 0 && tail_mass > 0 && mass_tolerance >= 0, "there must be a scenario, and a tail");
  const bool is_interleaved = inner > 1;
  const Index band_width = std::min(inner, widest_band);
  const Index bands_per_matrix = ceil_div(inner, widest_band);

  const auto measure_bands = [&](Index first_band, Index count, const Context& context) {
    Selector selector(probabilities, m, tail_mass, mass_tolerance, context);
    const Buffer pulled_apart(is_interleaved ? band_width * m : 0);
    for (Index band = first_band; band < first_band + count; ++band) {
      const Index matrix = band / bands_per_matrix;
      const Index first_column = band % bands_per_matrix * band_width;
      const Index columns = std::min(band_width, inner - first_column);
      const double* band_profits = profits.data + matrix * m * inner + first_column;
      if (is_interleaved) {
        simd<TransposeLoops>().transpose(band_profits, inner, m, columns, pulled_apart, m);
        band_profits = pulled_apart;
      }
      for (Index j = 0; j < columns; ++j) {
        const double* series = band_profits + j * m;
        const Index place = matrix * inner + first_column + j;
        quantiles[place] = selector.quantile(series);
        if (means) means[place] = selector.tail_mean(series, quantiles[place]);
      }
    }
  };
  const double band_cost = double(2 * band_width * m);
  Call call(runtime);
  Context(call).for_items(profits.outer * bands_per_matrix, band_cost, /*unit=*/1, measure_bands);
}

}  // namespace exactmc

#include "samplers/wallace_section.hpp"

#include "samplers/wallace_shuffle.hpp"

namespace exactmc {
namespace {

constexpr Index entries_per_task = Index(1) << 16;

// Mixes a group into out[wallace_order][pool.columns], and leaves its rows in their order.
void mix_in_order(const Pool& pool, const Card* cards, const double* mean, double* scratch,
                  double* out) {
  static const std::vector<Place> own_places = numbers_from(0, wallace_order);
  simd<WallaceLoops>().mix(pool, cards, mean, own_places.data(), scratch, out);
}

// Takes a section's rows, numbered as their cards are, to their places among the wanted ones.
class Spreader {
 public:
  Spreader(const Section& section, Index n, const double* mean, Rows wanted, double* out)
      : n_(n),
        run_rows_(n >= least_wide_columns ? 1 : narrow_run_rows),
        places_(numbers_from(0, ceil_div(section.rows.count, run_rows_))),
        mean_(mean),
        wanted_(wanted),
        wants_all_(wanted.count == section.rows.count),
        out_(out) {
    const Index whole_runs = section.rows.count / run_rows_;  // A short last one stays last.
    shuffle_numbers(section.key, address(Purpose::places, section.item), section.rows.first,
                    whole_runs, places_.data());
  }

  // In doubles. Where some rows are not wanted, a group is first made here.
  Index scratch_size() const { return wallace_scratch + (wants_all_ ? 0 : wallace_order * n_); }

  void mix(const Pool& pool, const Card* cards, Index group, double* scratch) const {
    const Index first_row = group * wallace_order;
    if (wants_all_) {
      const Place* places = places_.data() + first_row / run_rows_;
      simd<WallaceLoops>().mix(pool, cards, mean_, places, scratch, out_);
    } else {
      double* rows = scratch + wallace_scratch;
      mix_in_order(pool, cards, mean_, scratch, rows);
      copy(rows, {first_row, wallace_order});
    }
  }

  // For rows that are finished, in x[rows.count][n].
  void copy(const double* x, Rows rows) const {
    for (Index i = 0; i < rows.count; ++i) {
      const Index row = rows.first + i;
      const Index place = places_[std::size_t(row / run_rows_)] * run_rows_ + row % run_rows_;
      const Index row_of_out = place - wanted_.first;
      if (row_of_out >= 0 && row_of_out < wanted_.count)
        std::copy_n(x + i * n_, n_, out_ + row_of_out * n_);
    }
  }

 private:
  Index n_, run_rows_;
  std::vector<Place> places_;
  const double* mean_;
  Rows wanted_;
  bool wants_all_;
  double* out_;
};

// The last whole group and the rows left over. That group's cards are mixed a first time, which
// gives the leftover rows. The rest of it is then mixed again, with the leftover cards.
void write_last_rows(const Pool& pool, const Section& section, const double* mean,
                     const Spreader& spreader, double* scratch) {
  const Index n = pool.columns;
  const Index leftover = section.rows.count % wallace_order;
  const Index end_of_groups = section.rows.count - leftover;
  const Index own_rows = wallace_order + leftover + 1;  // A pool has a spare row.
  const Buffer rows(own_rows * n);
  double* zeros = rows + (own_rows - 1) * n;  // That row is also the mean of the first mix.
  std::fill_n(zeros, n, 0.0);
  mix_in_order(pool, section.cards + end_of_groups - wallace_order, zeros, scratch, rows);
  for (Index i = 0; i < leftover; ++i)
    std::copy_n(pool.data + section.cards[end_of_groups + i] * n, n,
                rows + (wallace_order + i) * n);

  // The mix is its own inverse, so the second must take the rows in a new order.
  std::vector<Card> cards = numbers_from(leftover, wallace_order);
  shuffle_numbers(section.key, address(Purpose::redeal, section.item), section.rows.first,
                  wallace_order, cards.data());
  const Index last_group = end_of_groups / wallace_order - 1;
  spreader.mix(Pool{rows, own_rows, n}, cards.data(), last_group, scratch);

  for (Index i = 0; i < leftover; ++i)
    for (Index j = 0; j < n; ++j) rows[i * n + j] += mean[j];
  spreader.copy(rows, {end_of_groups, leftover});
}

}  // namespace

void write_section(const Pool& pool, const Section& section, const double* mean, Rows wanted,
                   double* out, const Context& context) {
  const Spreader spreader(section, pool.columns, mean, wanted, out);
  const bool has_leftover = section.rows.count % wallace_order != 0;
  const Index groups = section.rows.count / wallace_order;
  const Index group_entries = wallace_order * pool.columns;
  const Index groups_per_task = ceil_div(entries_per_task, group_entries);
  const Index tasks = ceil_div(groups, groups_per_task);
  const int team = context.team(tasks, wallace_cost(groups_per_task * wallace_order, pool.columns));
  const Buffer all_scratch(team * spreader.scratch_size());
  context.for_each(tasks, team, [&](Index task, int worker) {
    double* scratch = all_scratch + worker * spreader.scratch_size();
    const Index end = std::min((task + 1) * groups_per_task, groups);
    for (Index group = task * groups_per_task; group < end; ++group) {
      if (has_leftover && group == groups - 1)
        write_last_rows(pool, section, mean, spreader, scratch);
      else
        spreader.mix(pool, section.cards + group * wallace_order, group, scratch);
    }
  });
}

}  // namespace exactmc

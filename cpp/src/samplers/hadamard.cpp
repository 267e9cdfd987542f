// The frame is T Z, for a Z with one entry a row and an orthogonal T that mixes the rows. The
// sample T Z R is formed as T (Z R): the rows of Z R are multiples of R's, so there is no matrix
// product.
#include "samplers/hadamard.hpp"

#include <cmath>
#include <optional>
#include <vector>

#include "runtime/parallel.hpp"
#include "runtime/stream.hpp"
#include "samplers/blocks.hpp"
#include "simd/runtime/random.hpp"
#include "simd/samplers/hadamard.hpp"
#include "tall/requirements.hpp"

namespace exactmc {
namespace {

// Long samples are cut, so that a panel stays in cache.
Blocks blocks_for(Index m, Index frame_columns) {
  constexpr Index least_block_rows = 8192;
  return Blocks(m, count_of_parts(m, std::max(least_block_rows, 2 * frame_columns)));
}

// A round leaves about 1/57 of the fourth moments' distance from Haar's, and a frame's power to
// show that distance grows as rows^2. So a long frame gets one more round for each factor of 8.
constexpr Index least_rounds = 7;
constexpr Index rows_for_least_rounds = 1 << 16;
constexpr Index row_factor_per_round = 8;

Index rounds_for(Index rows) {
  Index rounds = least_rounds;
  Index served_rows = rows_for_least_rounds;
  while (served_rows < rows) {
    ++rounds;
    served_rows *= row_factor_per_round;
  }
  return rounds;
}

// Fisher and Yates: row i changes places with one of rows 0, ..., i.
void shuffle_offsets(const double* uniforms, Index rows, std::uint32_t* offsets) {
  for (Index i = 0; i < rows; ++i) {
    offsets[i] = std::uint32_t(i * hadamard_panel_width);
    const Index partner = Index(uniforms[i] * double(i + 1));
    std::swap(offsets[i], offsets[partner]);
  }
}

// The randomness of one block's frame, which is addressed from the block's first row on.
struct FrameDraws {
  Key key;
  Index item, first_row, rows;

  // Z's entries.
  Buffer disjoint_entries(Index columns, double column_length) const {
    Buffer entries(rows);
    simd<RandomLoops>().normals(key, address(Purpose::disjoint, item), first_row, rows, entries);
    for (Index j = 0; j < columns; ++j) {
      double sum_of_squares = 0;
      for (Index i = j; i < rows; i += columns) sum_of_squares += entries[i] * entries[i];
      const double scale = column_length / std::sqrt(sum_of_squares);
      for (Index i = j; i < rows; i += columns) entries[i] *= scale;
    }
    return entries;
  }

  // T. Each round deals the rows out anew, and its last group may overlap the one before.
  std::vector<RowGroup> groups() const {
    const RandomLoops& random = simd<RandomLoops>();
    const Index rounds = rounds_for(rows);
    const Index per_round = ceil_div(rows, hadamard_order);
    std::vector<RowGroup> all_groups;
    all_groups.reserve(std::size_t(rounds * per_round));
    std::vector<std::uint32_t> offsets(static_cast<std::size_t>(rows));
    std::vector<std::uint64_t> signs(static_cast<std::size_t>(per_round));
    const Buffer uniforms(rows);
    for (Index round = 0; round < rounds; ++round) {
      random.uniforms(key, address(Purpose::grouping, item, round), first_row, rows, uniforms);
      shuffle_offsets(uniforms, rows, offsets.data());
      random.bits(key, address(Purpose::flips, item, round), first_row, per_round, signs.data());
      random.uniforms(key, address(Purpose::tilts, item, round), first_row, per_round, uniforms);
      for (Index g = 0; g < per_round; ++g) {
        RowGroup& group = all_groups.emplace_back();
        const Index start = std::min(g * hadamard_order, rows - hadamard_order);
        std::copy_n(offsets.begin() + start, hadamard_order, group.offsets);
        group.signs = signs[std::size_t(g)];
        group.tilt = (1 + uniforms[g]) / 2;
        group.scale = 1 / std::sqrt((1 + group.tilt * group.tilt) * (hadamard_order / 2));
      }
    }
    return all_groups;
  }
};

// R: the target's root, above the rows of a diagonal matrix that are not zero.
class StackedRoot {
 public:
  StackedRoot(const Target& target, const double* specific_sd)
      : target_(target), specific_sd_(specific_sd), rows_(target.rank) {
    if (!specific_sd) return;
    for (Index j = 0; j < target.n; ++j) {
      if (specific_sd[j] == 0) {
        specific_rows_.push_back(no_row);
      } else {
        specific_rows_.push_back(rows_);
        ++rows_;
      }
    }
  }
  Index rows() const { return rows_; }

  // Writes `width` columns of Z R.
  void fill_panel(const DisjointFrame& z, Index first_column, Index width, double* panel) const {
    simd<HadamardLoops>().frame_times_root(z, target_.root + first_column, target_.rank, target_.n,
                                           width, panel);
    if (!specific_sd_) return;
    for (Index j = 0; j < width; ++j) {
      const Index variable = first_column + j;
      for (Index i = specific_rows_[std::size_t(variable)]; i < z.rows; i += z.columns)
        panel[i * hadamard_panel_width + j] = z.entries[i] * specific_sd_[variable];
    }
  }

 private:
  static constexpr Index no_row = most_addressable;  // beyond every frame's rows

  Target target_;
  const double* specific_sd_;
  Index rows_;
  std::vector<Index> specific_rows_;  // for each variable, the row of R that has its specific sd
};

// Every panel writes to every page of a new result, so threads would queue for each to be cleared.
void share_first_touch(double* x, Index entries, int team, const Context& context) {
  constexpr Index page_entries = 512;
  constexpr Index pages_per_task = 512;
  constexpr Index task_entries = pages_per_task * page_entries;
  context.for_each_spread(ceil_div(entries, task_entries), team, [&](Index task, int) {
    const Index end = std::min((task + 1) * task_entries, entries);
    for (Index i = task * task_entries; i < end; i += page_entries) x[i] = 0;
  });
}

// Where all rows lie alike on the cache lines, the first panel starts this many columns before the
// sample, so that each other fills one line of a row. That repays an extra panel among many.
Index overhang_for(const double* x, Index n) {
  constexpr Index least_panels = 16;
  const bool rows_lie_alike = n % hadamard_panel_width == 0;
  if (!rows_lie_alike || n < least_panels * hadamard_panel_width) return 0;
  const std::uintptr_t address_in_doubles = reinterpret_cast<std::uintptr_t>(x) / sizeof(double);
  return Index(address_in_doubles % hadamard_panel_width);
}

double panel_cost(Index rows) {
  constexpr double row_cost = 30;
  return row_cost * double(rows);
}

// What reflect_weighted needs of one block's probabilities, which are part of a sample of m rows.
struct BlockWeights {
  BlockWeights(const double* probabilities, Index rows, Index m)
      : sqrt_probabilities(rows), scales(rows) {
    for (Index i = 0; i < rows; ++i) {
      const double weight = probabilities[i] * double(m);  // how many times the row counts
      sqrt_probabilities[i] = std::sqrt(weight / double(rows));
      scales[i] = 1 / std::sqrt(weight);
    }
  }
  Buffer sqrt_probabilities;  // within the block, so that their squares add up to 1
  Buffer scales;
};

void draw_block(const FrameDraws& draws, const StackedRoot& root, const Target& target,
                double column_length, const std::optional<BlockWeights>& weights, double* x,
                const Context& context) {
  const Index n = target.n;
  const Index m = draws.rows + 1;
  const Index frame_columns = std::max(root.rows(), Index(1));
  const Buffer entries = draws.disjoint_entries(frame_columns, column_length);
  const DisjointFrame frame{entries, draws.rows, frame_columns};
  const std::vector<RowGroup> groups = draws.groups();

  const Index overhang = overhang_for(x, n);
  const Index panels = ceil_div(overhang + n, hadamard_panel_width);
  const Index panel_entries = draws.rows * hadamard_panel_width;
  const int team = context.team(panels, panel_cost(m));
  const Buffer scratch(team * panel_entries);
  share_first_touch(x, m * n, team, context);
  context.for_each_spread(panels, team, [&](Index panel_number, int worker) {
    const Index panel_start = panel_number * hadamard_panel_width - overhang;
    const Index first_column = std::max(panel_start, Index(0));
    const Index end_column = std::min(panel_start + hadamard_panel_width, n);
    const Index width = end_column - first_column;
    const double* mean = target.mean + first_column;
    double* panel = scratch + worker * panel_entries;
    root.fill_panel(frame, first_column, width, panel);
    simd<HadamardLoops>().mix(groups.data(), Index(groups.size()), panel);
    if (weights)
      simd<HadamardLoops>().reflect_weighted(panel, m, weights->sqrt_probabilities, weights->scales,
                                             mean, width, x + first_column, n);
    else
      simd<HadamardLoops>().reflect(panel, m, mean, width, x + first_column, n);
  });
}

}  // namespace

Index frame_columns_for(const Target& target, const double* specific_sd) {
  return StackedRoot(target, specific_sd).rows();
}

void hadamard_block(Key key, const Target& target, const double* specific_sd, Index m,
                    double column_length, double* out, const Context& context) {
  const FrameDraws draws{key, /*item=*/0, /*first_row=*/0, m - 1};
  const StackedRoot root(target, specific_sd);
  draw_block(draws, root, target, column_length, /*weights=*/std::nullopt, out, context);
}

void hadamard(Batch batch, const Target& target, const double* specific_sd, Index m, Rows rows,
              int ddof, double* out, const Runtime& runtime, const double* probabilities) {
  require_addressable(batch, m, target.n);
  require_ddof(ddof);
  const StackedRoot root(target, specific_sd);
  require_addressable(batch, m, root.rows());
  require(m > root.rows() && m >= hadamard_least_rows, "m is too small for this frame");
  require(rows.first >= 0 && rows.first <= m - rows.count, "the rows must lie within the sample");
  const Blocks blocks = blocks_for(m, root.rows());
  const Index first_block = blocks.starting_at(rows.first);
  const Index block_count = blocks.starting_at(rows.first + rows.count) - first_block;

  // Each block has its share of the sums of products, so the whole has them too.
  const auto draw = [&](Index task, const Context& context) {
    const Index item = task / block_count;
    const Rows block = blocks[first_block + task % block_count];
    const Index rows_before = block.first - rows.first;
    const double column_length = std::sqrt(double(block.count) * double(m - ddof) / double(m));
    double* x = out + (item * rows.count + rows_before) * target.n;
    std::optional<BlockWeights> weights;
    if (probabilities) weights.emplace(probabilities + rows_before, block.count, m);
    const FrameDraws draws{batch.key, batch.first + item, block.first, block.count - 1};
    draw_block(draws, root, target, column_length, weights, x, context);
  };
  const Index panels = ceil_div(target.n, hadamard_panel_width);
  const double block_cost = double(1 + panels) * panel_cost(blocks[0].count);
  Call call(runtime);
  Context(call).for_each_item(batch.count * block_count, block_cost, /*uses_blas=*/false, draw);
}

}  // namespace exactmc

// The frame is T Z, for a Z with one entry a row and an orthogonal T that mixes the rows. The
// sample T Z R is formed as T (Z R): the rows of Z R are multiples of R's, so there is no matrix
// product.
#include "samplers/hadamard.hpp"

#include <cmath>
#include <optional>
#include <vector>

#include "runtime/parallel.hpp"
#include "runtime/stream.hpp"
#include "simd/runtime/random.hpp"
#include "simd/samplers/hadamard.hpp"
#include "tall/requirements.hpp"

namespace exactmc {
namespace {

// Long samples are cut, so that a panel stays in cache. The longer blocks come first.
class Blocks {
 public:
  Blocks(Index m, Index frame_columns)
      : count_(std::max(m / std::max(Index(8192), 2 * frame_columns), Index(1))),
        least_(m / count_),
        longer_(m % count_) {}
  Rows operator[](Index block) const {
    return {block * least_ + std::min(block, longer_), least_ + (block < longer_ ? 1 : 0)};
  }

  Index starting_at(Index row) const {
    const Index block = std::max(row / (least_ + 1), (row - longer_) / least_);
    require((*this)[block].first == row, "the rows must be whole blocks");
    return block;
  }

 private:
  Index count_, least_, longer_;
};

// A round leaves about 1/57 of the fourth moments' distance from Haar's, and a frame's power to
// show that distance grows as rows^2. So there is one more round for each factor of 8 beyond 2^16
// rows.
Index rounds_for(Index rows) {
  Index rounds = 7;
  for (Index served = 1 << 16; served < rows; served *= 8) ++rounds;
  return rounds;
}

// Fisher and Yates: row i changes places with one of rows 0, ..., i.
void shuffle_offsets(const double* uniforms, Index rows, std::uint32_t* offsets) {
  for (Index i = 0; i < rows; ++i) {
    offsets[i] = std::uint32_t(i * hadamard_panel);
    std::swap(offsets[i], offsets[Index(uniforms[i] * double(i + 1))]);
  }
}

// The randomness of one block's frame is addressed from the block's first row on.
struct FrameDraws {
  Key key;
  Index item, top, rows;

  // Z's entries. Each column has this length.
  Buffer disjoint_entries(Index columns, double length) const {
    Buffer entries(rows);
    simd<RandomLoops>().normals(key, address(Purpose::disjoint, item), top, rows, entries);
    for (Index j = 0; j < columns; ++j) {
      double squares = 0;
      for (Index i = j; i < rows; i += columns) squares += entries[i] * entries[i];
      const double scale = length / std::sqrt(squares);
      for (Index i = j; i < rows; i += columns) entries[i] *= scale;
    }
    return entries;
  }

  // T. Each round deals the rows out anew, and its last group overlaps the one before.
  std::vector<RowGroup> groups() const {
    const Index rounds = rounds_for(rows), per_round = ceil_div(rows, hadamard_order);
    std::vector<RowGroup> all;
    all.reserve(std::size_t(rounds * per_round));
    std::vector<std::uint32_t> offsets(static_cast<std::size_t>(rows));
    std::vector<std::uint64_t> signs(static_cast<std::size_t>(per_round));
    const Buffer uniforms(rows);
    for (Index round = 0; round < rounds; ++round) {
      simd<RandomLoops>().uniforms(key, address(Purpose::grouping, item, round), top, rows,
                                   uniforms);
      shuffle_offsets(uniforms, rows, offsets.data());
      simd<RandomLoops>().bits(key, address(Purpose::flips, item, round), top, per_round,
                               signs.data());
      simd<RandomLoops>().uniforms(key, address(Purpose::tilts, item, round), top, per_round,
                                   uniforms);
      for (Index g = 0; g < per_round; ++g) {
        RowGroup& group = all.emplace_back();
        std::copy_n(offsets.begin() + std::min(g * hadamard_order, rows - hadamard_order),
                    hadamard_order, group.offsets);
        group.signs = signs[std::size_t(g)];
        group.tilt = (1 + uniforms[g]) / 2;
        group.scale = 1 / std::sqrt((1 + group.tilt * group.tilt) * (hadamard_order / 2));
      }
    }
    return all;
  }
};

// R: the target's root, above the rows of a diagonal matrix that are not zero.
class StackedRoot {
 public:
  StackedRoot(const Target& target, const double* specific_sd)
      : target_(target), specific_sd_(specific_sd), rows_(target.rank) {
    for (Index j = 0; specific_sd && j < target.n; ++j)
      own_rows_.push_back(specific_sd[j] != 0 ? rows_++ : none);
  }
  Index rows() const { return rows_; }

  // Writes `width` columns of Z R, from `left` on.
  void spread(const DisjointFrame& z, Index left, Index width, double* panel) const {
    simd<HadamardLoops>().spread(z, target_.root + left, target_.rank, target_.n, width, panel);
    for (Index j = 0; specific_sd_ && j < width; ++j)
      for (Index i = own_rows_[std::size_t(left + j)]; i < z.rows; i += z.columns)
        panel[i * hadamard_panel + j] = z.entries[i] * specific_sd_[left + j];
  }

 private:
  static constexpr Index none = most_addressable;  // beyond every frame's rows

  Target target_;
  const double* specific_sd_;
  Index rows_;
  std::vector<Index> own_rows_;
};

// Every panel writes to every page of a new result, so threads would queue for each to be cleared.
void share_first_touch(double* x, Index entries, int team, const Context& context) {
  constexpr Index page = 512, run = 512 * page;
  context.for_each_spread(ceil_div(entries, run), team, [&](Index number, int) {
    for (Index i = number * run; i < std::min((number + 1) * run, entries); i += page) x[i] = 0;
  });
}

// Where all rows lie alike on the cache lines, the first panel starts this many columns before the
// sample, so that each other fills one line of a row. That repays an extra panel among many.
Index overhang_for(const double* x, Index n) {
  if (n % hadamard_panel != 0 || n < 16 * hadamard_panel) return 0;
  return Index(reinterpret_cast<std::uintptr_t>(x) / sizeof(double) % hadamard_panel);
}

double panel_cost(Index rows) { return 30 * double(rows); }

// What reflect_weighted needs of one block's probabilities, which are part of a sample of m rows.
struct BlockWeights {
  BlockWeights(const double* probabilities, Index rows, Index m) : roots(rows), scales(rows) {
    for (Index i = 0; i < rows; ++i) {
      const double count = probabilities[i] * double(m);
      roots[i] = std::sqrt(count / double(rows));
      scales[i] = 1 / std::sqrt(count);
    }
  }
  Buffer roots, scales;
};

void draw_block(const FrameDraws& draws, const StackedRoot& root, const Target& target,
                double length, const std::optional<BlockWeights>& weights, double* x,
                const Context& context) {
  const Index n = target.n, m = draws.rows + 1, columns = std::max(root.rows(), Index(1));
  const Buffer entries = draws.disjoint_entries(columns, length);
  const std::vector<RowGroup> groups = draws.groups();

  const Index overhang = overhang_for(x, n);
  const Index panels = ceil_div(overhang + n, hadamard_panel), size = draws.rows * hadamard_panel;
  const int team = context.team(panels, panel_cost(m));
  const Buffer scratch(team * size);
  share_first_touch(x, m * n, team, context);
  context.for_each_spread(panels, team, [&](Index number, int worker) {
    const Index left = std::max(number * hadamard_panel - overhang, Index(0));
    const Index width = std::min((number + 1) * hadamard_panel - overhang, n) - left;
    double* panel = scratch + worker * size;
    root.spread({entries, draws.rows, columns}, left, width, panel);
    simd<HadamardLoops>().mix(groups.data(), Index(groups.size()), panel);
    if (weights)
      simd<HadamardLoops>().reflect_weighted(panel, m, weights->roots, weights->scales,
                                             target.mean + left, width, x + left, n);
    else
      simd<HadamardLoops>().reflect(panel, m, target.mean + left, width, x + left, n);
  });
}

}  // namespace

void hadamard(Batch batch, const Target& target, const double* specific_sd, Index m, Rows rows,
              int ddof, double* out, const Runtime& runtime, const double* probabilities) {
  require_addressable(batch, m, target.n);
  require_ddof(ddof);
  const StackedRoot root(target, specific_sd);
  require_addressable(batch, m, root.rows());
  require(m > root.rows() && m >= hadamard_least_rows, "m is too small for this frame");
  require(rows.first >= 0 && rows.first <= m - rows.count, "the rows must lie within the sample");
  const Blocks blocks(m, root.rows());
  const Index first = blocks.starting_at(rows.first);
  const Index count = blocks.starting_at(rows.first + rows.count) - first;

  // Each block has its share of the sums of products, so the whole has them too (Theorem 2).
  const auto draw = [&](Index task, const Context& context) {
    const Index item = task / count;
    const Rows block = blocks[first + task % count];
    const double length = std::sqrt(double(block.count) * double(m - ddof) / double(m));
    double* x = out + (item * rows.count + block.first - rows.first) * target.n;
    std::optional<BlockWeights> weights;
    if (probabilities) weights.emplace(probabilities + block.first - rows.first, block.count, m);
    draw_block({batch.key, batch.first + item, block.first, block.count - 1}, root, target, length,
               weights, x, context);
  };
  const double cost = double(1 + ceil_div(target.n, hadamard_panel)) * panel_cost(blocks[0].count);
  Call call(runtime);
  Context(call).for_each_item(batch.count * count, cost, false, draw);
}

}  // namespace exactmc

#include "tall/passes.hpp"

#include "runtime/blas.hpp"
#include "simd/runtime/linear_algebra.hpp"
#include "simd/tall/passes.hpp"
#include "simd/tall/sources.hpp"

namespace exactmc {
namespace {

// Rows that go to BLAS at once. Enough for it to reach its full rate.
constexpr Index blas_rows = 4 * tile_rows;

// One tile's memory for each of several workers.
class Tiles {
 public:
  Tiles(const Source& source, Rows rows, int team)
      : source_(source),
        rows_(rows),
        stride_(std::min(tile_rows, round_up(rows.count, tile_row_unit))),
        columns_(round_up(source.columns(), tile_column_unit)),
        memory_(team * columns_ * stride_) {}

  // The tile with this number, padded with zeros.
  Tile get(Index number, int worker) const {
    const Index row = number * tile_rows, count = std::min(tile_rows, rows_.count - row);
    const Tile tile{memory_ + worker * columns_ * stride_, stride_, count, source_.columns()};
    if (count % tile_row_unit)
      for (Index j = 0; j < tile.columns; ++j)
        std::fill_n(tile.data + j * stride_ + count - count % tile_row_unit, tile_row_unit, 0.0);
    std::fill(tile.data + tile.columns * stride_, tile.data + columns_ * stride_, 0.0);
    source_.fill(rows_.first + row, tile);
    return tile;
  }

 private:
  const Source& source_;
  Rows rows_;
  Index stride_, columns_;
  Buffer memory_;
};

// Calls use(row, block) for column-major blocks of blas_rows rows, which the workers fill.
template <class Use>
void for_blas_blocks(const Source& source, Rows rows, const Context& context, Use use) {
  const Index k = source.columns(), stride = std::min(blas_rows, rows.count) + 8;
  const Buffer memory(k * stride);
  context.for_each(ceil_div(rows.count, blas_rows), 1, [&](Index block, int) {
    const Index top = block * blas_rows, count = std::min(blas_rows, rows.count - top);
    const Index tiles = ceil_div(count, tile_rows);
    context.for_each(tiles, context.team(tiles, double(tile_rows * k)), [&](Index number, int) {
      const Index row = number * tile_rows;
      source.fill(rows.first + top + row,
                  {memory + row, stride, std::min(tile_rows, count - row), k});
    });
    use(top, Tile{memory, stride, count, k});
  });
}

Moments accumulate_with_blas(const Source& source, Rows rows, const Context& context) {
  const Blas& table = *context.blas();
  Moments total(source.columns());
  const std::vector<double> ones(blas_rows, 1.0);
  for_blas_blocks(source, rows, context, [&](Index, const Tile& z) {
    for (Index j = 0; j < z.columns; ++j)
      total.sums[j] += simd<LinearAlgebraLoops>().dot(z.data + j * z.stride, ones.data(), z.rows);
    blas::call(table, table.dsyrk, "L", "T", z.columns, z.rows, 1.0, z.data, z.stride, 1.0,
               total.cross[0], total.cross.columns);
  });
  return total;
}

// Another source's rows and a 1, all times the root of how often the row counts.
class Weighted : public Source {
 public:
  Weighted(const Source& raw, Rows rows, const double* probabilities)
      : Source(raw.columns() + 1), raw_(raw), rows_(rows), probabilities_(probabilities) {}
  void fill(Index row, const Tile& tile) const override {
    const Tile z{tile.data, tile.stride, tile.rows, raw_.columns()};
    raw_.fill(row, z);
    simd<SourceLoops>().weigh(probabilities_ + (row - rows_.first), double(rows_.count), z,
                              z.data + z.columns * z.stride);
  }

 private:
  const Source& raw_;
  Rows rows_;
  const double* probabilities_;
};

Moments accumulate_with_probabilities(const Source& source, Rows rows, const double* probabilities,
                                      const Context& context) {
  const Index k = source.columns();
  const Moments with_ones = accumulate(Weighted(source, rows, probabilities), rows, context);
  Moments total(k);
  for (Index i = 0; i < k; ++i) {
    std::copy_n(with_ones.cross[i], k, total.cross[i]);
    total.sums[i] = with_ones.cross[i][k];
  }
  return total;
}

bool all_zero(const double* x, Index count) {
  return std::all_of(x, x + count, [](double value) { return value == 0; });
}

// Cuts the tiles into runs, and calls body(run, tile, worker) down each run.
template <class Body>
void for_parts(Index tiles, Index parts, int team, const Context& context, Body body) {
  context.for_each_spread(parts, team, [&](Index part, int worker) {
    const Index end = (part + 1) * tiles / parts;
    for (Index number = part * tiles / parts; number < end; ++number) {
      body(part, number, worker);
      if (number % 16 == 15) context.checkpoint();
    }
  });
}

}  // namespace

Buffer sum_tiles(const Source& source, Rows rows, Index size, const Context& context,
                 const std::function<void(const Tile&, double*)>& add) {
  // The parts depend on the shape alone and are added in order, so any team gives the same bits.
  const Index tiles = ceil_div(rows.count, tile_rows);
  const Index most = std::clamp((Index(1) << 19) / (size + 1), Index(8), Index(128));
  const Index run =
      std::clamp(512 / (source.columns() + 1), Index(1), Index(8));  // the least tiles
  const Index parts = std::clamp(tiles / run, Index(1), most), stride = round_up(size, 8);
  const int team = context.team(parts, pass_cost(rows.count / parts, source.columns()));
  const Tiles scratch(source, rows, team);
  Buffer totals = Buffer::zeros(parts * stride);
  for_parts(tiles, parts, team, context, [&](Index part, Index number, int worker) {
    add(scratch.get(number, worker), totals + part * stride);
  });
  for (Index part = 1; part < parts; ++part)
    for (Index i = 0; i < size; ++i) totals[i] += totals[part * stride + i];
  return totals;
}

Moments accumulate(const Source& source, Rows rows, const Context& context,
                   const double* probabilities) {
  if (probabilities) return accumulate_with_probabilities(source, rows, probabilities, context);
  const Index k = source.columns(), padded = Moments::padded(k);
  if (is_wide(k) && context.blas()) return accumulate_with_blas(source, rows, context);
  return {k, sum_tiles(source, rows, Moments::size(k), context, [&](const Tile& z, double* cross) {
            simd<PassLoops>().accumulate(z, cross + padded * padded, cross, padded);
          })};
}

AffineMap::AffineMap(const double* weights, const double* shift, Index depth, Index n)
    : weights_(weights), shift_(shift), depth_(depth), n_(n) {
  // Panels end at the last column. The first overlaps the second rather than be part-filled.
  const Index width = std::min(n, map_panel), count = ceil_div(n, map_panel);
  panels_.reserve(std::size_t(count));
  Index size = 0;
  for (Index p = 0; p < count; ++p) {
    const Index right = n - (count - 1 - p) * map_panel, left = std::max(right - width, Index(0));
    panels_.push_back({left, depth_of(left, right)});
    size += (1 + panels_.back().depth) * map_panel;
  }
  double* next = packed_ = Buffer(size);
  for (const auto& [column, rows] : panels_)
    for (Index i = -1; i < rows; ++i, next += map_panel) {
      const double* from = (i < 0 ? shift : weights + i * n) + column;
      for (Index j = 0; j < map_panel; ++j) next[j] = j < width ? from[j] : 0;
    }
}

Index AffineMap::depth_of(Index left, Index right) const {
  Index depth = depth_;
  while (depth && all_zero(weights_ + (depth - 1) * n_ + left, right - left)) --depth;
  return depth;
}

void AffineMap::apply(const Source& source, Rows rows, double* out, const Context& context,
                      const Finish& finish) const {
  if (rows.count == 0 || n_ == 0) return;
  if (is_wide(depth_) && context.blas()) return apply_with_blas(source, rows, out, context, finish);
  const PackedMap map = packed();
  const Index tiles = ceil_div(rows.count, tile_rows), parts = std::min(tiles, Index(128));
  const int team = context.team(parts, pass_cost(rows.count / parts, n_));
  const Tiles scratch(source, rows, team);
  for_parts(tiles, parts, team, context, [&](Index, Index number, int worker) {
    const Tile tile = scratch.get(number, worker);
    simd<PassLoops>().transform(tile, map, out + number * tile_rows * n_, n_);
    if (finish) finish(number * tile_rows, tile.rows);
  });
}

bool AffineMap::is_triangular() const {
  for (Index i = 0; i < std::min(depth_, n_); ++i)
    if (!all_zero(weights_ + i * n_, i)) return false;
  return depth_ == n_;
}

// A triangular map is one product, in place. Others go in wide panels, each as deep as it needs.
void AffineMap::apply_with_blas(const Source& source, Rows rows, double* out,
                                const Context& context, const Finish& finish) const {
  const Blas& table = *context.blas();
  const bool triangular = is_triangular();
  const Index width = round_up(std::max(n_ / 8, Index(96)), 24);
  std::vector<Index> depths;
  for (Index left = 0; left < n_ && !triangular; left += width)
    depths.push_back(depth_of(left, std::min(left + width, n_)));
  for_blas_blocks(source, rows, context, [&](Index top, const Tile& z) {
    double* x = out + top * n_;
    if (triangular) {
      simd<PassLoops>().transpose(z.data, z.stride, n_, z.rows, x, n_);
      blas::call(table, table.dtrmm, "L", "L", "N", "N", n_, z.rows, 1.0, weights_, n_, x, n_);
    } else {
      for (Index left = 0; left < n_; left += width) {
        blas::call(table, table.dgemm, "N", "T", std::min(width, n_ - left), z.rows,
                   depths[std::size_t(left / width)], 1.0, weights_ + left, n_, z.data, z.stride,
                   0.0, x + left, n_);
        context.checkpoint();
      }
    }
    constexpr Index run = 48;  // rows of a wide result that fit the second cache
    const Index runs = ceil_div(z.rows, run);
    context.for_each(runs, finish ? context.team(runs, double(2 * run * n_)) : 1,
                     [&](Index r, int) {
                       const Index from = r * run, count = std::min(run, z.rows - from);
                       for (Index i = from; i < from + count; ++i)
                         for (Index j = 0; j < n_; ++j) x[i * n_ + j] += shift_[j];
                       if (finish) finish(top + from, count);
                     });
  });
}

}  // namespace exactmc

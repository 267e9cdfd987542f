// Drives the loops of simd/matrices/orthogonal.cpp, which explains the mathematics.
//
// Rotations climb from the last row to the first, and only the pivot rows link one row to the next.
// So a block of rows can go through every factor while it is in cache, and panels of columns are
// independent of each other.
#include "matrices/givens.hpp"

#include <cmath>

#include "runtime/stream.hpp"
#include "simd/matrices/orthogonal.hpp"
#include "simd/runtime/linear_algebra.hpp"
#include "simd/runtime/random.hpp"

namespace exactmc {
namespace {

// A lone frame would pay for the idle lanes, so with more entries than this it goes by panels.
constexpr Index most_lone_entries_by_lane = 300;

// Makes one large frame at a time, by blocks of rows and panels of columns.
class BlockedProduct {
 public:
  BlockedProduct(Key key, Frame frame, const Context& context)
      : key_(key),
        frame_(frame),
        context_(context),
        panel_columns_(simd<OrthogonalLoops>().panel_columns),
        fused_factors_(simd<OrthogonalLoops>().fused_factors),
        panels_(ceil_div(frame.columns, panel_columns_)),
        blocks_(ceil_div(frame.n, givens_block_rows)),
        padded_factors_(round_up(frame.columns, fused_factors_)),
        team_(context.team(panels_, frame.cost() / double(blocks_ * panels_))),
        normals_(blocks_ == 1 ? normals_before(frame.columns, frame.n) : givens_block_rows),
        squares_above_(blocks_, frame.columns),
        first_pivots_(frame.columns),
        scale_(givens_block_rows),
        multipliers_(padded_factors_ * 2 * givens_stride),
        pivots_((blocks_ == 1 ? team_ : panels_) * padded_factors_ * panel_columns_),
        rows_(team_ * givens_block_rows * panel_columns_) {}

  void form(Index item, double* out, Index stride) {
    origin_ = address(Purpose::givens, item);
    if (blocks_ == 1)
      simd<RandomLoops>().normals(key_, origin_, 0, normals_before(frame_.columns, frame_.n),
                                  normals_);
    else
      set_squares_above();
    set_signs();
    for (Index block = blocks_ - 1; block >= 0; --block) {
      set_multipliers(block, out, stride);
      context_.for_each(panels_, team_, [&](Index task, int worker) {
        sweep(block, panels_ - 1 - task, worker, out, stride);  // the longest first
      });
      if (block > 0) context_.checkpoint();
    }
  }

 private:
  Index top_of(Index block) const { return block * givens_block_rows; }
  Index end_of(Index block) const { return std::min(frame_.n, top_of(block + 1)); }

  // Factor k's normals for rows from, ..., to - 1. With several blocks they are drawn again.
  const double* normals(Index k, Index from, Index to, double* scratch) const {
    const Index position = normals_before(k, frame_.n) + from - k;
    if (blocks_ == 1) return normals_ + position;
    simd<RandomLoops>().normals(key_, origin_, position, to - from, scratch);
    return scratch;
  }

  void set_squares_above() {
    constexpr Index blocks_per_checkpoint = 1024;
    const int team = context_.team(frame_.columns, double(frame_.n));
    context_.for_each(frame_.columns, team, [&](Index k, int) {
      double scratch[givens_block_rows];
      double squares = 0;
      for (Index block = k / givens_block_rows; block + 1 < blocks_; ++block) {
        const Index from = std::max(k, top_of(block));
        const Index to = end_of(block);
        const double* z = normals(k, from, to, scratch);
        squares += simd<LinearAlgebraLoops>().dot(z, z, to - from);
        squares_above_[block + 1][k] = squares;
        if ((block + 1) % blocks_per_checkpoint == 0) context_.checkpoint();
      }
    });
  }

  // The first pivots start as the diagonal of D. Rotations have determinant 1, so its product is
  // the matrix's determinant.
  void set_signs() {
    double determinant = 1;
    for (Index k = 0; k < frame_.columns; ++k) {
      if (frame_.special && k == frame_.n - 1) {
        first_pivots_[k] = determinant;
      } else {
        const double first_normal = *normals(k, k, k + 1, normals_);
        first_pivots_[k] = std::copysign(1.0, first_normal);
      }
      determinant *= first_pivots_[k];
    }
  }

  // Every factor's multipliers for the rows of a block, which count here from its top.
  void set_multipliers(Index block, const double* out, Index stride) {
    const Index top = top_of(block);
    const Index end = end_of(block);
    const Index height = end - top;
    std::fill_n(scale_.data(), height + vector_slack, 1.0);
    const Index factors = std::min(padded_factors_, round_up(end, fused_factors_));
    for (Index k = 0; k < factors; ++k) {
      double* a = multipliers_ + k * 2 * givens_stride;
      double* b = a + givens_stride;
      const bool reaches_block = k < frame_.columns && k < end;
      const Index first_row = reaches_block ? std::max(k, top) - top : height;

      // Fused factors all pass over the rows of the first of them. Zeros mean no rotation.
      const Index first_fused_factor = k - k % fused_factors_;
      const Index first_fused_row = std::max(first_fused_factor - top, Index(0));
      for (Index j = first_fused_row; j < first_row; ++j) {
        a[j] = 0;
        b[j] = 0;
      }
      if (!reaches_block) continue;

      if (frame_.n * stride <= cached_entries) warm(out + k * stride, frame_.columns);
      const double squares = set_factor_multipliers(block, k, first_row, a, b);
      if (block == blocks_ - 1) first_pivots_[k] /= std::sqrt(squares);
    }
  }

  // Factor k's multipliers from a block's `first_row` on. Returns the sum of squares of its normals
  // down to the end of the block.
  double set_factor_multipliers(Index block, Index k, Index first_row, double* a, double* b) {
    const Index top = top_of(block);
    const Index end = end_of(block);
    // z[j] is the normal of the block's row j.
    const double* z = normals(k, top + first_row, end, normals_ + first_row) - first_row;
    const bool in_order = frame_.n <= givens_lane_limit;
    const auto find_multipliers = simd<OrthogonalLoops>().find_multipliers;
    if (k < top)
      return find_multipliers(z, first_row, end - top, squares_above_[block][k], in_order, scale_,
                              a, b);

    // The first row is the factor's pivot row. Its multipliers go in last, or they would be zeroed.
    const double z_k = z[first_row];
    const double pivot_b = std::abs(z_k) * scale_[first_row];
    const double squares =
        find_multipliers(z, first_row + 1, end - top, z_k * z_k, in_order, scale_, a, b);
    a[first_row] = 0;
    b[first_row] = pivot_b;
    return squares;
  }

  // Panels end at the last column, which leaves the part-filled one with the fewest factors.
  void sweep(Index block, Index panel, int worker, double* out, Index stride) const {
    const Index right = frame_.columns - (panels_ - 1 - panel) * panel_columns_;
    const Index left = std::max(right - panel_columns_, Index(0));
    const Index top = top_of(block);
    const Index end = end_of(block);
    const Index factors = round_up(std::min(right, end), fused_factors_);
    const Index owner = blocks_ == 1 ? worker : panel;
    double* pivots = pivots_ + owner * padded_factors_ * panel_columns_;
    if (block == blocks_ - 1) {
      std::fill_n(pivots, factors * panel_columns_, 0.0);
      for (Index k = left; k < right; ++k) pivots[k * panel_columns_ + k - left] = first_pivots_[k];
    }
    double* scratch = rows_ + worker * givens_block_rows * panel_columns_;
    simd<OrthogonalLoops>().sweep(multipliers_, factors, top, end - top, pivots, scratch,
                                  right - left, out + top * stride + left, stride);
  }

  const Key key_;
  const Frame frame_;
  const Context context_;
  const Index panel_columns_, fused_factors_, panels_, blocks_, padded_factors_;
  const int team_;
  Counter origin_;
  Buffer normals_;        // all of the frame's if it is one block, or else scratch
  Matrix squares_above_;  // [block][factor]: the sum of squares of its normals in earlier blocks
  Buffer first_pivots_;   // each column's first scaled pivot: its sign over its normals' norm
  Buffer scale_;          // e, for each row of the block
  Buffer multipliers_;
  Buffer pivots_;  // each panel's, kept from block to block; with one block, each worker's
  Buffer rows_;    // each worker's panel of the block
};

void draw_by_lane(Batch batch, Frame frame, double* out, const Context& context) {
  const Index entries = frame.n * frame.columns;
  const Index padded_normals = normals_before(frame.columns, frame.n) + 1;  // to whole pairs
  const auto draw_run = [&](Index first, Index count, const Context&) {
    const Buffer scratch(most_lanes * (2 * padded_normals + givens_normals_at_once));
    simd_for<OrthogonalLoops>(count).draw_by_lane(batch.key, batch.first + first, count, frame.n,
                                                  frame.columns, frame.special, scratch,
                                                  out + first * entries);
  };
  context.for_items(batch.count, frame.cost(), /*unit=*/most_lanes, draw_run);
}

void draw_by_panels(Batch batch, Frame frame, double* out, Index stride, const Context& context) {
  const auto draw_run = [&](Index first, Index count, const Context& task_context) {
    BlockedProduct product(batch.key, frame, task_context);
    for (Index i = first; i < first + count; ++i)
      product.form(batch.first + i, out + i * frame.n * stride, stride);
  };
  context.for_items(batch.count, frame.cost(), /*unit=*/1, draw_run);
}

}  // namespace

void givens_frames(Batch batch, Frame frame, double* out, Index stride, const Context& context) {
  const bool large_and_lone =
      batch.count == 1 && frame.n * frame.columns > most_lone_entries_by_lane;
  if (frame.n <= givens_lane_limit && !large_and_lone && stride == frame.columns)
    draw_by_lane(batch, frame, out, context);
  else
    draw_by_panels(batch, frame, out, stride, context);
}

}  // namespace exactmc

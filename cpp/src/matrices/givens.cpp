// Drives the kernels of simd/matrices/orthogonal.cpp, which explains the mathematics.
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

class BlockedProduct {
 public:
  BlockedProduct(Key key, Frame frame, const Context& context)
      : key_(key),
        frame_(frame),
        context_(context),
        width_(simd<OrthogonalLoops>().panel),
        fused_(simd<OrthogonalLoops>().fused),
        panels_(ceil_div(frame.columns, width_)),
        blocks_(ceil_div(frame.n, givens_block)),
        factors_(round_up(frame.columns, fused_)),
        team_(context.team(panels_, frame.cost() / double(blocks_ * panels_))),
        normals_(blocks_ == 1 ? normals_before(frame.columns, frame.n) : givens_block),
        above_(blocks_, frame.columns),
        start_(frame.columns),
        scale_(givens_block),
        multipliers_(factors_ * 2 * givens_stride),
        pivots_((blocks_ == 1 ? team_ : panels_) * factors_ * width_),
        rows_(team_ * givens_block * width_) {}

  void form(Index item, double* out, Index stride) {
    origin_ = address(Purpose::givens, item);
    if (blocks_ == 1)
      simd<RandomLoops>().normals(key_, origin_, 0, normals_before(frame_.columns, frame_.n),
                                  normals_);
    else
      sum_squares();
    set_signs();
    for (Index block = blocks_ - 1; block >= 0; --block) {
      set_multipliers(block, out, stride);
      context_.for_each(panels_, team_, [&](Index task, int worker) {
        sweep(block, panels_ - 1 - task, worker, out, stride);  // the longest first
      });
      if (block) context_.checkpoint();
    }
  }

 private:
  Index end_of(Index block) const { return std::min(frame_.n, (block + 1) * givens_block); }

  // Factor k's normals for rows from, ..., to - 1. With several blocks they are drawn again.
  const double* normals(Index k, Index from, Index to, double* scratch) const {
    const Index position = normals_before(k, frame_.n) + from - k;
    if (blocks_ == 1) return normals_ + position;
    simd<RandomLoops>().normals(key_, origin_, position, to - from, scratch);
    return scratch;
  }

  // Each factor's sum of squares above each block.
  void sum_squares() {
    const int team = context_.team(frame_.columns, double(frame_.n));
    context_.for_each(frame_.columns, team, [&](Index k, int) {
      double scratch[givens_block], total = 0;
      for (Index block = k / givens_block; block + 1 < blocks_; ++block) {
        const Index from = std::max(k, block * givens_block), count = end_of(block) - from;
        const double* z = normals(k, from, from + count, scratch);
        above_[block + 1][k] = total += simd<LinearAlgebraLoops>().dot(z, z, count);
        if (block % 1024 == 1023) context_.checkpoint();
      }
    });
  }

  // The diagonal of D. Rotations have determinant 1, so its product is the matrix's determinant.
  void set_signs() {
    double product = 1;
    for (Index k = 0; k < frame_.columns; ++k) {
      const bool forced = frame_.special && k == frame_.n - 1;
      start_[k] = forced ? product : std::copysign(1.0, *normals(k, k, k + 1, normals_));
      product *= start_[k];
    }
  }

  void set_multipliers(Index block, const double* out, Index stride) {
    const Index top = block * givens_block, end = end_of(block);
    std::fill_n(+scale_, end - top + vector_slack, 1.0);
    for (Index k = 0; k < std::min(factors_, round_up(end, fused_)); ++k) {
      double *a = multipliers_ + k * 2 * givens_stride, *b = a + givens_stride;
      const Index group_from = std::max(k - k % fused_ - top, Index(0));
      const bool present = k < frame_.columns && k < end;
      const Index from = present ? std::max(k, top) - top : end - top;
      for (Index j = group_from; j < from; ++j) a[j] = b[j] = 0;  // no rotation
      if (!present) continue;
      if (frame_.n * stride <= cached_entries) warm(out + k * stride, frame_.columns);

      const double* z = normals(k, top + from, end, normals_ + from) - from;
      const bool has_pivot = k >= top;
      const double pivot = std::abs(z[from]) * scale_[from];
      const double above = has_pivot ? z[from] * z[from] : above_[block][k];
      const double squares = simd<OrthogonalLoops>().multipliers(
          z, from + has_pivot, end - top, above, frame_.n <= givens_lane_limit, scale_, a, b);
      if (has_pivot) a[from] = 0, b[from] = pivot;
      if (block == blocks_ - 1) start_[k] /= std::sqrt(squares);
    }
  }

  // Panels end at the last column, which leaves the part-filled one with the fewest factors.
  void sweep(Index block, Index panel, int worker, double* out, Index stride) const {
    const Index right = frame_.columns - (panels_ - 1 - panel) * width_;
    const Index left = std::max(right - width_, Index(0));
    const Index top = block * givens_block, count = end_of(block) - top;
    const Index factors = round_up(std::min(right, top + count), fused_);
    double* pivots = pivots_ + (blocks_ == 1 ? worker : panel) * factors_ * width_;
    if (block == blocks_ - 1) {
      std::fill_n(pivots, factors * width_, 0.0);
      for (Index l = left; l < right; ++l) pivots[l * width_ + l - left] = start_[l];
    }
    simd<OrthogonalLoops>().sweep(multipliers_, factors, top, count, pivots,
                                  rows_ + worker * givens_block * width_, right - left,
                                  out + top * stride + left, stride);
  }

  const Key key_;
  const Frame frame_;
  const Context context_;
  const Index width_, fused_, panels_, blocks_, factors_;
  const int team_;
  Counter origin_;
  Buffer normals_;
  Matrix above_;
  Buffer start_;  // each column's first scaled pivot: its sign over its normals' norm
  Buffer scale_, multipliers_, pivots_, rows_;
};

}  // namespace

void givens_frames(Batch batch, Frame frame, double* out, Index stride, const Context& context) {
  const Index size = frame.n * stride;
  const bool lone = batch.count == 1 && frame.n * frame.columns > 300;
  if (frame.n <= givens_lane_limit && !lone && stride == frame.columns) {
    context.for_items(batch.count, frame.cost(), 8, [&](Index first, Index count, const Context&) {
      const Buffer scratch(
          most_lanes * (2 * (normals_before(frame.columns, frame.n) + 1) + givens_least_normals));
      simd_for<OrthogonalLoops>(count).small(batch.key, batch.first + first, count, frame.n,
                                             frame.columns, frame.special, scratch,
                                             out + first * size);
    });
    return;
  }
  context.for_items(batch.count, frame.cost(), 1,
                    [&](Index first, Index count, const Context& task_context) {
                      BlockedProduct product(batch.key, frame, task_context);
                      for (Index i = first; i < first + count; ++i)
                        product.form(batch.first + i, out + i * size, stride);
                    });
}

}  // namespace exactmc

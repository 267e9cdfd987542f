// The onion method of Ghosh and Henderson (2003), section 4, on the Cholesky factor L.
//
// Layer k + 1 is row k of L: (w, sqrt(1 - |w|^2)), where |w|^2 is Beta(k / 2, (d - k - 1) / 2 +
// eta). (The paper leaves out eta = 1.) That is k normals and one chi variate, scaled to unit
// length.
#include "simd/matrices/correlation.hpp"

#include "runtime/stream.hpp"
#include "simd/chi.hpp"
#include "simd/variates.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

constexpr double least_exponent = -700;  // keeps within the range of exp

// The first counters of one draw a lane, as draw_address gives them.
EXACTMC_INLINE PhiloxBlock origins(Purpose purpose, const Word* draws) {
  const Bits lane_draws = load_bits(draws);
  const Bits proposals = lane_draws >> stream_layout::proposal_shift;
  const Bits items = lane_draws & stream_layout::item_mask;
  return {proposals << stream_layout::column_shift, items | address(purpose, 0).high};
}

// A shape below 1 was drawn as that plus 1, and needs a power of a uniform. Shapes fall from row to
// row, so only the last rows can have one.
EXACTMC_INLINE void correct_small_shapes(const OnionLaw& law, const Philox& philox,
                                         const Word* draws, Index count, double* chi) {
  constexpr Word last_attempt_field = last_attempt << stream_layout::attempt_shift;
  const Index vectors = count / lanes;
  for (Index row = law.d - 1; row > 0 && law.shapes[row].power > 0; --row) {
    const auto counter_of = [&](Index vector) {
      const PhiloxBlock origin = origins(Purpose::chi, draws + vector * lanes);
      return PhiloxBlock{origin.first + Word(row), origin.second | last_attempt_field};
    };
    const PhiloxSequences counters(philox, counter_of, /*length=*/1, /*step=*/0);
    for_blocks(counters, vectors, [&](Index vector, const PhiloxBlock& bits) {
      const Vec log_u = log(uniform(bits.first));
      const Vec exponent = at_least(log_u * law.shapes[row].power, splat(least_exponent));
      double* variates = chi + (vector * (law.d - 1) + row - 1) * lanes;
      store(variates, load(variates) * exp(exponent));
    });
  }
}

void draw_chi(const OnionLaw& law, const Word* draws, Index count, double* out) {
  const Philox philox(law.key);
  const Index vectors = (law.d - 1) * count / lanes;
  const auto origin_of = [&](Index vector) {
    const PhiloxBlock origin = origins(Purpose::chi, draws + vector * lanes);
    return PhiloxBlock{origin.first + 1, origin.second};  // Row 0 has no variate.
  };
  PhiloxSequences sequences(philox, origin_of, /*length=*/law.d - 1, /*step=*/1);
  DoubtfulChi doubtful(philox);
  Index row = 1;
  Index item = 0;
  for (Index done = 0; done < vectors; done += philox_run) {
    const Index run = min(philox_run, vectors - done);
    // The row and the first item of each vector.
    Index rows[philox_run];
    Index items[philox_run];
    for (Index i = 0; i < run; ++i) {
      rows[i] = row;
      items[i] = item;
      ++row;
      if (row == law.d) {
        row = 1;
        item += lanes;
      }
    }
    PhiloxBlock blocks[philox_run];
    sequences.take(run, blocks);
    const auto shape_of = [&](Index i) -> const GammaShape& { return law.shapes[rows[i]]; };
    double* run_out = out + done * lanes;
    attempt_chi(blocks, run, shape_of, run_out, [&](Index i, Index lane) {
      const Counter origin = draw_address(Purpose::chi, draws[items[i] + lane]);
      doubtful.add(origin, rows[i], shape_of(i), run_out + i * lanes + lane);
    });
  }
  doubtful.finish();
  correct_small_shapes(law, philox, draws, count, out);
}

EXACTMC_INLINE Vec clamp_correlation(Vec x) { return clamp(x, splat(-1), splat(1)); }

// One matrix a lane.

constexpr int block_order = 3;  // The product is made in square blocks of this order.

// Fills rows 1 on of factor[d][stride], up to the diagonal. Each row has its normals in z, and one
// number in `radial` that sets its radius: the radius itself if `has_radii`, or else a chi variate.
EXACTMC_INLINE void fill_factor(const Vec* z, const Vec* radial, bool has_radii, Index d,
                                Vec* factor, Index stride) {
  for (Index k = 1; k < d; ++k) {
    const Vec x = radial[k - 1];
    Vec squares{};
    for (Index j = 0; j < k; ++j) squares = mul_add(z[j], z[j], squares);
    const Vec scale = has_radii ? x / sqrt(squares) : 1 / sqrt(mul_add(x, x, squares));
    for (Index j = 0; j < k; ++j) factor[k * stride + j] = z[j] * scale;
    factor[k * stride + k] = has_radii ? sqrt((1 - x) * (1 + x)) : x * scale;
    z += k;
  }
}

// product[d][d] = L L', off the diagonal. L is factor[stride][stride], with zeros above its
// diagonal and past d.
EXACTMC_INLINE void multiply_by_lane(const Vec* factor, Index stride, Index d, Vec* product) {
  for (Index i = 0; i < d; i += block_order)
    for (Index j = 0; j <= i; j += block_order) {
      Vec total[block_order][block_order] = {};
      for (Index t = 0; t < min(j + block_order, d - 1); ++t)
        for (int a = 0; a < block_order; ++a)
          for (int b = 0; b < block_order; ++b)
            total[a][b] =
                mul_add(factor[(i + a) * stride + t], factor[(j + b) * stride + t], total[a][b]);
      EXACTMC_UNROLL
      for (int a = 0; a < block_order; ++a)
        for (int b = 0; b < block_order; ++b)
          if (i + a < d && j + b < i + a) {
            const Vec correlation = clamp_correlation(total[a][b]);
            product[(j + b) * d + i + a] = correlation;
            product[(i + a) * d + j + b] = correlation;
          }
    }
}

// The same for a small order that is known at compile time, with none of the zeros' products.
template <Index Order>
EXACTMC_INLINE void multiply_unrolled(const Vec* factor, Index stride, Vec* product) {
  EXACTMC_UNROLL
  for (Index i = 1; i < Order; ++i) {
    EXACTMC_UNROLL
    for (Index j = 0; j < i; ++j) {
      Vec total{};
      for (Index t = 0; t <= j; ++t)
        total = mul_add(factor[i * stride + t], factor[j * stride + t], total);
      const Vec correlation = clamp_correlation(total);
      product[j * Order + i] = correlation;
      product[i * Order + j] = correlation;
    }
  }
}

// `FixedOrder` is d, or 0 if that is not known at compile time.
template <Index FixedOrder, bool Cholesky>
void draw_by_lane_of_order(const OnionLaw& law, const Word* draws, const double* radii, Index count,
                           double* scratch, double* out) {
  const Index d = FixedOrder != 0 ? FixedOrder : law.d;
  const Index pairs = (d * (d - 1) / 2 + 1) / 2;  // of normals, for one matrix
  const Index stride = Cholesky ? d : (d + block_order - 1) / block_order * block_order;
  const Index items_at_once = max(onion_normals_at_once / (2 * pairs), 1) * lanes;
  const Philox philox(law.key);

  Vec* factor = reinterpret_cast<Vec*>(scratch);
  Vec* product = factor + stride * stride;
  Vec* z = product + d * d;
  Vec* radial = z + items_at_once / lanes * 2 * pairs;
  // These entries are the same in every matrix.
  for (Index i = 0; i < stride * stride; ++i) factor[i] = splat(i == 0 ? 1 : 0);
  for (Index i = 0; i < d; ++i) product[i * d + i] = splat(1);

  for (Index done = 0; done < count; done += items_at_once) {
    const Index items = min(items_at_once, count - done);
    const Index vectors = (items + lanes - 1) / lanes;  // of items
    const auto origin_of = [&](Index vector) {
      return origins(Purpose::onion, draws + done + vector * lanes);
    };
    normals_by_lane(philox, origin_of, vectors, pairs, z,
                    Warmer(out + done * d * d, items * d * d, vectors * pairs));

    const bool has_radii = radii != nullptr;
    if (has_radii) {
      for (Index i = 0; i < vectors * lanes; ++i) {
        Vec* radii_of_vector = radial + i / lanes * (d - 1);
        const Index lane = i % lanes;
        for (Index k = 0; k < d - 1; ++k)
          radii_of_vector[k][lane] = i < items ? radii[(done + i) * (d - 1) + k] : 0;
      }
    } else {
      draw_chi(law, draws + done, vectors * lanes, reinterpret_cast<double*>(radial));
    }

    for (Index vector = 0; vector < vectors; ++vector) {
      const Index i = vector * lanes;
      fill_factor(z + vector * 2 * pairs, radial + vector * (d - 1), has_radii, d, factor, stride);
      if (FixedOrder != 0)
        multiply_unrolled<FixedOrder>(factor, stride, product);
      else if (!Cholesky)
        multiply_by_lane(factor, stride, d, product);
      store_lanes(Cholesky ? factor : product, d * d, items - i, out + (done + i) * d * d, d * d);
    }
  }
}

auto draw_by_lane_for(const OnionLaw& law) {
  if (law.cholesky) return draw_by_lane_of_order<0, true>;
  if (law.d == 2) return draw_by_lane_of_order<2, false>;
  if (law.d == 3) return draw_by_lane_of_order<3, false>;
  if (law.d == 4) return draw_by_lane_of_order<4, false>;
  if (law.d == 5) return draw_by_lane_of_order<5, false>;
  return draw_by_lane_of_order<0, false>;
}

void draw_by_lane(const OnionLaw& law, const Word* draws, const double* radii, Index count,
                  double* scratch, double* out) {
  const auto draw = draw_by_lane_for(law);
  draw(law, draws, radii, count, scratch, out);
}

// Larger matrices: lanes across a panel of rows.

constexpr Index panel_rows = max(3 * lanes, 12);
constexpr Index panel_vectors = panel_rows / lanes;

double squares_in_order(double start, const double* z, Index count) {
  Vec total = splat(start);
  for (Index j = 0; j < count; ++j) total = mul_add(splat(z[j]), splat(z[j]), total);
  return total[0];
}

void multiply_panels(const double* x, const double* y, Index depth, Index rows, Index columns,
                     double* out, double* mirror, Index stride) {
  // A block of the product stays in registers, while a run of each panel goes by.
  constexpr int block_rows = many_registers ? 8 : 4;
  constexpr int block_vectors = 3;
  constexpr Index run_entries = 1536;  // Two runs fit the first cache.
  constexpr Index run_depth = run_entries / panel_rows;
  Vec total[panel_rows][panel_vectors];
  for (Index from = 0; from < depth; from += run_depth)
    for (Index i = 0; i < rows; i += block_rows)
      for (Index j = 0; j < panel_vectors; j += block_vectors) {
        Vec block[block_rows][block_vectors];
        for (int a = 0; a < block_rows; ++a)
          for (int b = 0; b < block_vectors; ++b)
            block[a][b] = from == 0 ? Vec{} : total[i + a][j + b];
        for (Index t = from; t < min(from + run_depth, depth); ++t) {
          Vec y_row[block_vectors];
          for (int b = 0; b < block_vectors; ++b)
            y_row[b] = load(y + t * panel_rows + (j + b) * lanes);
          for (int a = 0; a < block_rows; ++a)
            for (int b = 0; b < block_vectors; ++b)
              block[a][b] = mul_add(splat(x[t * panel_rows + i + a]), y_row[b], block[a][b]);
        }
        for (int a = 0; a < block_rows; ++a)
          for (int b = 0; b < block_vectors; ++b) total[i + a][j + b] = block[a][b];
      }

  // Each lanes x lanes square is stored, and then transposed and stored in the mirror.
  for (Index i = 0; i < rows; i += lanes)
    for (Index j = 0; j < columns; j += lanes) {
      Vec square[lanes];
      for (int a = 0; a < lanes; ++a) square[a] = clamp_correlation(total[i + a][j / lanes]);
      const auto put = [&](Index height, Index width, double* to) __attribute__((always_inline)) {
        EXACTMC_UNROLL
        for (int a = 0; a < lanes; ++a)
          if (a < height) store_first(width, to + a * stride, square[a]);
      };
      const auto put_both = [&](Index height, Index width) __attribute__((always_inline)) {
        put(height, width, out + i * stride + j);
        transpose(square);
        put(width, height, mirror + j * stride + i);
      };
      // A whole square has a call of its own, whose sizes are known at compile time.
      if (i + lanes <= rows && j + lanes <= columns)
        put_both(lanes, lanes);
      else
        put_both(min(lanes, rows - i), min(lanes, columns - j));
    }
}

}  // namespace

template <>
const CorrelationLoops& loops() {
  static constexpr CorrelationLoops table{lanes,    panel_rows,       draw_by_lane,
                                          draw_chi, squares_in_order, multiply_panels};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

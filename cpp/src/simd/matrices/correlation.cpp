// The onion method of Ghosh and Henderson (2003), section 4, on the Cholesky factor L.
//
// Layer k + 1 is row k of L: (w, sqrt(1 - |w|^2)), where |w|^2 is Beta(k / 2, (d - k - 1) / 2 +
// eta). (The paper leaves out eta = 1.) That is k normals and one chi variate, scaled to unit
// length.
#include "runtime/stream.hpp"
#include "simd/chi.hpp"

#include "simd/matrices/correlation.hpp"
#include "simd/variates.hpp"

namespace exactmc::EXACTMC_ISA {
namespace {

// The first counters of one draw a lane.
EXACTMC_INLINE Block origins(Purpose purpose, const Word* draws) {
  Bits ids;
  __builtin_memcpy(&ids, draws, sizeof ids);
  return {ids >> 40 << 40, (ids << 24 >> 24) | address(purpose, 0).high};
}

void chi(const OnionLaw& law, const Word* draws, Index count, double* out) {
  const Philox philox(law.key);
  const Index vectors = (law.d - 1) * count / lanes;
  ChiRetries retries(philox);
  for (Index done = 0; done < vectors; done += philox_run) {
    const Index run = min(philox_run, vectors - done);
    Index rows[philox_run + philox_group], items[philox_run + philox_group], next = 0;
    Index row = 1 + done * lanes / count, item = done * lanes % count;
    const auto next_counter = [&] {
      const Block origin = origins(Purpose::chi, draws + item);
      rows[next] = row, items[next] = item;
      if ((item += lanes) == count) item = 0, ++row;
      return Block{origin.first + Word(rows[next++]), origin.second};
    };
    const auto shape_of = [&](Index i) -> const GammaShape& { return law.shapes[rows[i]]; };
    double* to = out + done * lanes;
    attempt_chi(philox, run, next_counter, shape_of, to, [&](Index i, Index lane) {
      const Counter origin = draw_address(Purpose::chi, draws[items[i] + lane], 1);
      retries.add(origin, rows[i], shape_of(i), to + i * lanes + lane);
    });
  }
  retries.finish();

  for (Index row = law.d - 1; row > 0 && law.shapes[row].power > 0; --row)
    for (Index item = 0; item < count; item += lanes) {
      const Block origin = origins(Purpose::chi, draws + item);
      Block bits;
      philox({{origin.first + Word(row), origin.second | last_attempt << 40}}, &bits);
      const Vec exponent = at_least(log(uniform(bits.first)) * law.shapes[row].power, splat(-700));
      double* place = out + (row - 1) * count + item;
      store(place, load(place) * exp(exponent));
    }
}

// One matrix a lane.

constexpr int unit = 3;  // The product is made in blocks of unit x unit entries.

EXACTMC_INLINE Vec correlation(Vec x) { return clamp(x, splat(-1), splat(1)); }

// Rows 1 on of l[d][stride], up to the diagonal. `last` holds chi variates, or radii.
EXACTMC_INLINE void fill_factor(const Vec* z, const double* last, Index last_stride, bool radial,
                                Index d, Vec* l, Index stride) {
  for (Index k = 1; k < d; z += k++) {
    const Vec x = load(last + (k - 1) * last_stride);
    Vec squares{};
    for (Index j = 0; j < k; ++j) squares = mul_add(z[j], z[j], squares);
    const Vec scale = radial ? x / sqrt(squares) : 1 / sqrt(mul_add(x, x, squares));
    for (Index j = 0; j < k; ++j) l[k * stride + j] = z[j] * scale;
    l[k * stride + k] = radial ? sqrt((1 - x) * (1 + x)) : x * scale;
  }
}

// r[d][d] = l l', off the diagonal. l[stride][stride] has zeros above its diagonal and past d.
EXACTMC_INLINE void multiply_by_lane(const Vec* l, Index stride, Index d, Vec* r) {
  for (Index i = 0; i < d; i += unit)
    for (Index j = 0; j <= i; j += unit) {
      Vec total[unit][unit] = {};
      for (Index t = 0; t < min(j + unit, d - 1); ++t)
        for (int a = 0; a < unit; ++a)
          for (int b = 0; b < unit; ++b)
            total[a][b] = mul_add(l[(i + a) * stride + t], l[(j + b) * stride + t], total[a][b]);
      EXACTMC_UNROLL
      for (int a = 0; a < unit; ++a)
        for (int b = 0; b < unit; ++b)
          if (i + a < d && j + b < i + a)
            r[(i + a) * d + j + b] = r[(j + b) * d + i + a] = correlation(total[a][b]);
    }
}

// `Fixed` is d, or 0 if that is not known at compile time.
template <Index Fixed, bool Cholesky>
void small_of_size(const OnionLaw& law, const Word* draws, const double* radii, Index count,
                   double* scratch, double* out) {
  const Index d = Fixed ? Fixed : law.d, pairs = (d * (d - 1) / 2 + 1) / 2;
  const Index stride = Cholesky ? d : (d + unit - 1) / unit * unit;
  const Index step = max(onion_least_normals / (2 * pairs), 1) * lanes;
  const Philox philox(law.key);
  Vec *l = reinterpret_cast<Vec*>(scratch), *r = l + stride * stride, *z = r + d * d;
  double* last = reinterpret_cast<double*>(z + step / lanes * 2 * pairs);
  for (Index i = 0; i < stride * stride; ++i) l[i] = splat(i == 0);
  for (Index i = 0; i < d; ++i) r[i * d + i] = splat(1);

  for (Index done = 0; done < count; done += step) {
    const Index items = min(step, count - done);
    const Index padded = (items + lanes - 1) / lanes * lanes;
    Index pair = 0, item = 0;
    const auto next_counter = [&] {
      const Block origin = origins(Purpose::onion, draws + done + item);
      const Block counter{origin.first + Word(pair), origin.second};
      if (++pair == pairs) pair = 0, item = min(item + lanes, padded - lanes);
      return counter;
    };
    Warmer warmer(out + done * d * d, items * d * d, padded / lanes * pairs);
    for_normals(philox, padded / lanes * pairs, next_counter, [&](Index i, Pair both) {
      z[2 * i] = both.first, z[2 * i + 1] = both.second;
      warmer.step();
    });
    if (radii) {
      for (Index k = 0; k < d - 1; ++k)
        for (Index i = 0; i < padded; ++i)
          last[k * padded + i] = i < items ? radii[(done + i) * (d - 1) + k] : 0;
    } else {
      chi(law, draws + done, padded, last);
    }

    for (Index i = 0; i < items; i += lanes) {
      fill_factor(z + i / lanes * 2 * pairs, last + i, padded, radii, d, l, stride);
      if (!Cholesky) multiply_by_lane(l, stride, d, r);
      store_lanes(Cholesky ? l : r, d * d, items - i, out + (done + i) * d * d, d * d);
    }
  }
}

void small(const OnionLaw& law, const Word* draws, const double* radii, Index count,
           double* scratch, double* out) {
  const auto kernel = law.cholesky ? small_of_size<0, true>
                      : law.d == 2 ? small_of_size<2, false>
                      : law.d == 3 ? small_of_size<3, false>
                      : law.d == 4 ? small_of_size<4, false>
                      : law.d == 5 ? small_of_size<5, false>
                                   : small_of_size<0, false>;
  kernel(law, draws, radii, count, scratch, out);
}

// Larger matrices: lanes across a panel of rows.

constexpr Index panel = max(3 * lanes, 12);

double squares_in_order(double start, const double* z, Index count) {
  Vec total = splat(start);
  for (Index j = 0; j < count; ++j) total = mul_add(splat(z[j]), splat(z[j]), total);
  return total[0];
}

void block(const double* x, const double* y, Index depth, Index rows, Index columns, double* out,
           double* mirror, Index stride) {
  constexpr int height = many_registers ? 8 : 4, vectors = 3;
  constexpr Index width = panel / lanes, run = 1536 / panel;  // Two runs fit the first cache.
  Vec total[panel][width];
  for (Index from = 0; from < depth; from += run)
    for (Index i = 0; i < rows; i += height)
      for (Index j = 0; j < width; j += vectors) {
        Vec v[height][vectors];
        for (int a = 0; a < height; ++a)
          for (int b = 0; b < vectors; ++b) v[a][b] = from ? total[i + a][j + b] : Vec{};
        for (Index t = from; t < min(from + run, depth); ++t) {
          Vec across[vectors];
          for (int b = 0; b < vectors; ++b) across[b] = load(y + t * panel + (j + b) * lanes);
          for (int a = 0; a < height; ++a)
            for (int b = 0; b < vectors; ++b)
              v[a][b] = mul_add(splat(x[t * panel + i + a]), across[b], v[a][b]);
        }
        for (int a = 0; a < height; ++a)
          for (int b = 0; b < vectors; ++b) total[i + a][j + b] = v[a][b];
      }

  for (Index i = 0; i < rows; i += lanes)
    for (Index j = 0; j < columns; j += lanes) {
      Vec v[lanes];
      for (int a = 0; a < lanes; ++a) v[a] = correlation(total[i + a][j / lanes]);
      const auto put = [&](Index down, Index across, double* to) __attribute__((always_inline)) {
        EXACTMC_UNROLL
        for (int a = 0; a < lanes; ++a)
          if (a < down) store_first(across, to + a * stride, v[a]);
      };
      const auto put_both = [&](Index down, Index across) __attribute__((always_inline)) {
        put(down, across, out + i * stride + j);
        transpose(v);
        put(across, down, mirror + j * stride + i);
      };
      if (i + lanes <= rows && j + lanes <= columns)
        put_both(lanes, lanes);
      else
        put_both(min(lanes, rows - i), min(lanes, columns - j));
    }
}

}  // namespace

template <>
const CorrelationLoops& loops() {
  static constexpr CorrelationLoops table{lanes, panel, small, chi, squares_in_order, block};
  return table;
}

}  // namespace exactmc::EXACTMC_ISA

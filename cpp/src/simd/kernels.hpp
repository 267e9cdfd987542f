// The SIMD kernels, as tables of function pointers: one table a topic and an instruction set.
// Kernels work on one thread, allocate nothing, and check nothing.
#pragma once

#include "exactmc/norta.hpp"
#include "exactmc/random.hpp"

namespace exactmc {

// Scratch arrays have this many spare doubles at the end, so that kernels may work in whole
// vectors.
constexpr Index vector_slack = 8;
constexpr Index most_lanes = 8;

struct Tile;

struct RandomKernels {
  void (*bits)(Key, Counter origin, Index first, Index count, std::uint64_t* out);
  void (*uniforms)(Key, Counter origin, Index first, Index count, double* out);
  void (*normals)(Key, Counter origin, Index first, Index count, double* out);
  // Each column has the sequence of the stream's next column, from `origin` on. It needs no
  // padding.
  void (*normal_tile)(Key, Counter origin, Index first_row, const Tile&);
};

// Givens products are formed on blocks of rows, a panel of columns at a time, and each pass over a
// panel applies several factors of equation (9).
constexpr Index givens_block = 240;
constexpr Index givens_stride = givens_block + vector_slack;
// Up to this order, batches go one matrix a lane (measured). A lone matrix would pay for the idle
// lanes, so it goes by panels; there its sums are then taken in order, and give the same bits.
constexpr Index givens_lane_limit = 72;
constexpr Index givens_least_normals = 120;

struct OrthogonalKernels {
  Index panel;  // columns of a panel
  Index fused;  // factors of a pass

  // out[count][n][columns] for the items from `first` on. Needs n <= givens_lane_limit. `scratch`
  // has most_lanes doubles for twice a matrix's normals, and for givens_least_normals more.
  void (*small)(Key, Index first, Index count, Index n, Index columns, bool special,
                double* scratch, double* out);

  // One factor's multipliers a and b for the rows from, ..., to - 1 with normals z, below rows
  // whose normals have the sum of squares `above` > 0. Updates the rows' scales, and returns the
  // new sum of squares. Earlier rows in the same vector are read, and get zeros.
  double (*multipliers)(const double* z, Index from, Index to, double above, bool in_order,
                        double* scale, double* a, double* b);

  // Applies `factors` factors, a multiple of `fused`, to rows top, ..., top + count - 1 of a
  // panel, in scratch[count][panel], and copies `width` columns to out[count][stride].
  // multipliers[factors][2][givens_stride] holds a and b, and pivots[factors][panel] carries each
  // factor's pivot row from one block to the next.
  void (*sweep)(const double* multipliers, Index factors, Index top, Index count, double* pivots,
                double* scratch, Index width, double* out, Index stride);

  // (x, y) becomes (c x - s y, s x + c y).
  void (*rotate)(double c, double s, Index count, double* x, double* y);
};

// A tile is a column-major block of rows of a sample. Its kernels read whole register blocks, so
// it is padded with zeros to a multiple of tile_row_unit rows and tile_column_unit columns.
constexpr Index tile_row_unit = 24;
constexpr Index tile_column_unit = 3;
constexpr Index map_panel = 4;  // columns that a tile's product makes at once

struct Tile {
  double* data;
  Index stride, rows, columns;
  const double* parking = nullptr;  // rows * columns entries that it will be copied to
};

// x = z W + shift, with W cut into panels of map_panel columns.
struct PackedMap {
  struct Panel {
    Index column, depth;  // its first column; its rows of W, less the trailing zero ones
  };
  Index n, panel_count;
  const Panel* panels;
  const double* weights;  // for each panel in turn, [1 + depth][map_panel]: the shift, then W
};

struct TallKernels {
  // Adds the columns' sums to sums[] and their products to the upper triangle of cross[][stride],
  // both padded like the tile.
  void (*accumulate)(const Tile& z, double* sums, double* cross, Index stride);
  // Likewise for the products times the first column.
  void (*accumulate_weighted)(const Tile& z, double* cross, Index stride);
  void (*transform)(const Tile& z, const PackedMap& map, double* out, Index stride);
  // Likewise into a tile. Neither needs padding.
  void (*transform_to_tile)(const Tile& z, const PackedMap& map, const Tile& x);
  // to[j][i] = from[i][j] for i < rows and j < columns.
  void (*transpose)(const double* from, Index from_stride, Index rows, Index columns, double* to,
                    Index to_stride);
};

constexpr Index hadamard_panel = 8;   // columns
constexpr Index hadamard_order = 64;  // rows of a group

// Row i has one entry, in column i mod `columns`.
struct DisjointFrame {
  const double* entries;
  Index rows, columns;
};

// Rows that get a sign each, and then the matrix scale [[1, tilt], [-tilt, 1]] (x) H, for the
// Walsh-Hadamard matrix H of half their number.
struct RowGroup {
  std::uint32_t offsets[hadamard_order];  // within a panel
  std::uint64_t signs;                    // from the lowest bit up; 1 is minus
  double tilt, scale;
};

// Each works on panel[][hadamard_panel], of which `width` columns are real.
struct HadamardKernels {
  // The frame times root[rank][stride]. Any further rows of the root are zero.
  void (*spread)(const DisjointFrame&, const double* root, Index rank, Index stride, Index width,
                 double* panel);
  void (*mix)(const RowGroup*, Index count, double* panel);
  // Turns m - 1 rows into m with the same sums of products about this mean, in out[m][stride].
  void (*reflect)(const double* panel, Index m, const double* mean, Index width, double* out,
                  Index stride);
  // Likewise for m rows with the probabilities roots[m]^2. Each scale is 1 / (roots[i] sqrt(m)).
  void (*reflect_weighted)(const double* panel, Index m, const double* roots, const double* scales,
                           const double* mean, Index width, double* out, Index stride);
};

constexpr Index factor_row_unit = 8;

// Normals in rows that are `stride` apart, and a scale for each row.
struct Noise {
  const double *normals, *scales;
  Index stride;
};

struct FactorKernels {
  Index panel;  // columns that are packed together

  // out[factors.rows][width] = mean + noise * specific_sd + factors root. `weights` has for each
  // panel in turn [2 + factors.columns][panel]: the mean, the specific sd and the root. It reads
  // whole panels, and multiples of factor_row_unit rows.
  void (*combine)(const Tile& factors, const double* weights, const Noise& noise, Index width,
                  double* out, Index stride);
};

constexpr Index rows_together = 4;

struct DenseKernels {
  double (*dot)(const double* x, const double* y, Index count);
  // out[i] = scale * dot(rows + i * stride, y) for i < depth.
  void (*dots)(const double* rows, Index stride, Index depth, const double* y, Index count,
               double scale, double* out);
  // Solves R'x = b in place, for the upper triangular r[k][stride].
  void (*substitute)(const double* r, Index stride, Index k, double* x);
  // y = (y - sum of weights[i * step] * rows[i * stride + :] over i < depth) * scale.
  void (*eliminate)(const double* weights, Index step, const double* rows, Index stride,
                    Index depth, double scale, Index count, double* y);
  // Likewise, without a scale, for rows_together rows of y[][stride]. Their weights are `apart`.
  void (*eliminate_together)(const double* weights, Index step, Index apart, const double* rows,
                             Index stride, Index depth, Index count, double* y);
};

constexpr double bend_exponent_floor = -170;

struct KolloKernels {
  // Adds the sums of powers 1 to 4 of the bend's rising exponential, and then of its falling one,
  // to sums[8]. It reads whole vectors.
  void (*power_sums)(const Bend&, const double* z, Index count, double* sums);
  void (*apply)(const Bend&, double* z, Index count);

  // For many trials on a column that is held, z first becomes the bend's a. The two that follow
  // are then as above, for a bend with no top or bottom.
  void (*take_asinh)(const Bend&, double* z, Index count);
  void (*power_sums_of_asinh)(const Bend&, const double* a, Index count, double* sums);
  void (*apply_to_asinh)(const Bend&, double* a, Index count);
};

// A row's gamma variate, by Marsaglia and Tsang (2000). For a shape a < 1 they draw one of shape
// a + 1, and multiply it by a power of a uniform.
struct GammaShape {
  double d, c;
  double power;  // 1 / (2 a) for a < 1, or else 0
};

constexpr Index source_run = 240;

// Each changes a tile of at most source_run rows, which needs no padding.
struct SourceKernels {
  // Multiplies each row by sqrt(df) over a chi variate with df >= 2 degrees of freedom.
  void (*mix)(Key, Index item, Index first_row, double df, const Tile&);
  // Row i becomes noise[picks[i]] times itself, plus row picks[i] of table[][stride].
  void (*add_picked)(const double* table, Index stride, const double* noise, const Index* picks,
                     const Tile&);
  // Takes centre[j] from column j.
  void (*subtract)(const double* centre, const Tile&);
  // Squares the entries, and writes their cubes to a tile of the same shape.
  void (*raise)(const Tile&, double* cubes);
  // Multiplies row i by scales[i]. It reads whole vectors of them.
  void (*scale_rows)(const double* scales, const Tile&);
  // Multiplies row i by the root of factor * probabilities[i], and writes those roots out.
  void (*weigh)(const double* probabilities, double factor, const Tile&, double* roots);
  // Divides row i by that root.
  void (*unweigh)(const double* probabilities, double factor, const Tile&);
  // Multiplies row i by sqrt((df + first[i]^2) / (df + 1)).
  void (*condition)(const double* first, double df, const Tile&);
};

constexpr Index sobol_digits = 40;  // binary ones, of a row's number

// One coordinate of scrambled Sobol points, as binary fractions.
struct SobolCoordinate {
  std::uint64_t shift;
  std::uint64_t directions[sobol_digits + 1];  // the last is for a step beyond the last row
};

// The exponential of a Chebyshev series in z / limit. A larger z counts as the limit.
struct ExpSeries {
  double limit;
  const double* coefficients;
  Index terms;  // at least 1
};

constexpr Index feistel_rounds = 6;

// A permutation of the numbers below high_count 2^low_digits. Neither part may reach 2^31.
struct Feistel {
  std::uint64_t low_digits, high_count;
  std::uint64_t keys[feistel_rounds];
};

// Each writes count <= source_run values.
struct DesignKernels {
  // The normal quantiles of the points from `first_row` on, in the order of the Gray code.
  void (*sobol_normals)(const SobolCoordinate&, Index first_row, Index count, double* out);
  // For u from 1e-59 up, and below 1. It reads whole vectors.
  void (*normal_quantiles)(const double* u, Index count, double* out);
  void (*exp_series)(const ExpSeries&, const double* z, Index count, double* out);
  // In place, and in whole vectors.
  void (*permute)(const Feistel&, Index count, std::uint64_t* numbers);
};

// Profits, each with a mass. Null stands for masses of 1.
struct Outcomes {
  const double *profits, *masses;
  Index count;
};

struct Outcome {
  double profit, mass;
};

struct Sieved {
  double mass_below, mass_kept;
  Index kept;
};

struct RiskKernels {
  // Copies the outcomes from `low` to `high` that have any mass. `kept` needs a spare entry.
  Sieved (*sieve)(const Outcomes&, double low, double high, Outcome* kept);
  // Over the profits below the limit, with each mass times `scale`: the sums of mass * profit, and
  // of mass.
  Outcome (*sum_below)(const Outcomes&, double limit, double scale);
};

// The onion method's matrices of one order. Row k of the Cholesky factor has shapes[k].
struct OnionLaw {
  Key key;
  Index d;
  const GammaShape* shapes;
  bool cholesky;
};

constexpr Index onion_lane_limit = 96;  // as for givens_lane_limit

constexpr Index onion_least_normals = 512;
static constexpr Index onion_scratch(Index d) {
  return most_lanes * (3 * (d + 2) * (d + 2) + 2 * onion_least_normals);
}

// `draws` names each matrix as Onion does, and has spare entries up to a multiple of most_lanes.
struct CorrelationKernels {
  Index panel;  // rows of a larger factor that are packed together

  // out[count][d][d], from radii[count][d - 1] if they are given. Needs d <= onion_lane_limit, and
  // scratch[onion_scratch(d)].
  void (*small)(const OnionLaw&, const std::uint64_t* draws, const double* radii, Index count,
                double* scratch, double* out);
  // out[d - 1][count]: the chi variates of rows 1 on, for a multiple of `lanes` matrices.
  void (*chi)(const OnionLaw&, const std::uint64_t* draws, Index count, double* out);
  // start + z[0]^2 + z[1]^2 + ..., rounded as `small` rounds it.
  double (*squares_in_order)(double start, const double* z, Index count);
  // Writes x y' to out[rows][columns], and y x' to `mirror`, within [-1, 1]. The panels x and y are
  // [depth][panel].
  void (*block)(const double* x, const double* y, Index depth, Index rows, Index columns,
                double* out, double* mirror, Index stride);
};

constexpr Index norta_run = 240;

// For x up to `limit`, a polynomial in x / (x + knee), which is scaled to [-1, 1].
struct KneePolynomial {
  static constexpr int terms = 24;
  double limit, knee;
  double coefficients[terms];  // from the constant term up
};

// The normal score with the probability of a Student t score. Within its limit it is t body(t^2).
// Beyond, its size is sqrt(y) tail(y), for y = df log(1 + t^2 / df) or else that limit.
struct NormalScore {
  double df;
  KneePolynomial body, tail;
};

struct NortaKernels {
  void (*normal_scores)(const NormalScore&, double* t, Index count);
  // Each turns `count` <= norta_run scores into quantiles, and may change the rest of a vector. It
  // lists those that it leaves as they are in untabled[count], and returns their number.
  Index (*smooth)(const QuantileTable&, double* x, Index count, Index* untabled);
  Index (*steps)(const QuantileTable&, double* x, Index count, Index* untabled);
};

struct Range {
  double low, high;
};

// A pool has `count` swaps, a multiple of most_lanes, of rows a[c] and b[c] in column j of x[d][m].
struct ReorderingKernels {
  // Its top is NaN unless all the entries are finite. There must be at least one.
  Range (*range)(const double* x, Index count);
  // out[d][count]: what each swap would add to column j's products with the others. Its cost is the
  // sum of their squares.
  void (*changes)(const double* x, Index d, Index m, Index j, const Index* a, const Index* b,
                  Index count, double* out, double* costs);
  // out[count]: how far each would lower the sum of the squares of misses[d]. Returns the most, or
  // 0.
  double (*gains)(const double* changes, const double* costs, const double* misses, Index d,
                  Index count, double* out);
};

struct Kernels {
  const char* name;
  Index lanes;
  const RandomKernels& random;
  const OrthogonalKernels& orthogonal;
  const TallKernels& tall;
  const HadamardKernels& hadamard;
  const FactorKernels& factors;
  const SourceKernels& sources;
  const DesignKernels& designs;
  const RiskKernels& risk;
  const DenseKernels& dense;
  const KolloKernels& kollo;
  const CorrelationKernels& correlation;
  const NortaKernels& norta;
  const ReorderingKernels& reordering;
};

// The tables for this processor.
const Kernels& simd();
// Likewise for work with one item a lane. A few items go to narrower vectors, which give the same
// bits.
const Kernels& simd_for(Index items);

#ifdef EXACTMC_ISA
namespace EXACTMC_ISA {
extern const RandomKernels random_kernels;
extern const OrthogonalKernels orthogonal_kernels;
extern const TallKernels tall_kernels;
extern const HadamardKernels hadamard_kernels;
extern const FactorKernels factor_kernels;
extern const SourceKernels source_kernels;
extern const DesignKernels design_kernels;
extern const RiskKernels risk_kernels;
extern const DenseKernels dense_kernels;
extern const KolloKernels kollo_kernels;
extern const CorrelationKernels correlation_kernels;
extern const NortaKernels norta_kernels;
extern const ReorderingKernels reordering_kernels;
}  // namespace EXACTMC_ISA
#endif

}  // namespace exactmc

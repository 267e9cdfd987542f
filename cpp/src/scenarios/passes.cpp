#include "exactmc/passes.hpp"

#include "scenarios/piece.hpp"
#include "scenarios/whiten.hpp"

namespace exactmc {

void piece_moments(const Piece& piece, double* sums, double* cross, const Runtime& runtime) {
  Call call(runtime);
  const Moments moments = with_source(piece, piece.columns, [&](const Source& source, Rows rows) {
    return accumulate(source, rows, Context(call));
  });
  const Index k = piece.width();
  for (Index i = 0; i < k; ++i) {
    sums[i] = moments.sums[i];
    for (Index j = i; j < k; ++j) cross[i * k + j] = cross[j * k + i] = moments.cross[i][j];
  }
}

void map_piece(const Piece& piece, const double* weights, const double* shift, Index n, double* out,
               const Runtime& runtime) {
  Call call(runtime);
  with_source(piece, piece.columns, [&](const Source& source, Rows rows) {
    AffineMap(weights, shift, piece.width(), n).apply(source, rows, out, Context(call));
  });
}

Plan plan_step(const double* sums, const double* cross, Index m, const Target& target, int spent,
               const Runtime& runtime) {
  const Index k = target.rank;
  Moments moments(k);
  std::copy_n(sums, k, moments.sums);
  for (Index i = 0; i < k; ++i) std::copy_n(cross + i * k, k, moments.cross[i]);
  Call call(runtime);
  const Step step = plan_step(std::move(moments), m, {target, 1, true}, spent, Context(call));
  return {{step.weights[0], step.weights[k]},
          {+step.shift, step.shift + step.weights.columns},
          step.final};
}

std::optional<Bend> find_bend(const Piece& whole, const double* p, double margin,
                              const Runtime& runtime) {
  require(whole.columns > 0 && whole.rows > 0 && whole.first == 0 && !whole.bend,
          "find_bend needs a whole sample that is not bent");
  Call call(runtime);
  return with_source(whole, 1, [&](const Source& column, Rows) {
    return search_bend(column, whole.rows, p, whole.columns, margin, Context(call));
  });
}

}  // namespace exactmc

#include "exactmc/passes.hpp"

#include "tall/exactness.hpp"
#include "tall/piece.hpp"
#include "tall/whiten.hpp"

namespace exactmc {

void piece_moments(const Piece& piece, double* sums, double* cross, const Runtime& runtime) {
  sum_rows(source_of(piece), rows_of(piece), sums, cross, runtime);
}

void map_piece(const Piece& piece, const double* weights, const double* shift, Index n, double* out,
               const Runtime& runtime) {
  map_rows(source_of(piece), 1, rows_of(piece), {n, piece.width(), shift, weights}, out, runtime);
}

Plan plan_step(const double* sums, const double* cross, Index m, const Target& target,
               int steps_taken, const Runtime& runtime) {
  const Index k = target.rank;
  Moments moments(k);
  std::copy_n(sums, k, moments.sums);
  for (Index i = 0; i < k; ++i) std::copy_n(cross + i * k, k, moments.cross[i]);
  Call call(runtime);
  const Step step = plan_step(std::move(moments), m, {target, 1, true}, steps_taken, Context(call));
  const double* shift = step.shift;
  return {{step.weights[0], step.weights[k]}, {shift, shift + step.weights.columns}, step.final};
}

std::optional<Bend> find_bend(const Piece& whole, const double* p, double margin,
                              const Runtime& runtime) {
  require(whole.columns > 0 && whole.rows > 0 && whole.first == 0 && !whole.bend,
          "find_bend needs a whole sample that is not bent");
  return find_bend(source_of(whole), whole.rows, p, margin, runtime);
}

}  // namespace exactmc

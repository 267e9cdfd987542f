// The steps of exactmc/passes.hpp, which C++ callers take on a Piece.
#include "check.hpp"
#include "exactmc/kollo.hpp"
#include "exactmc/passes.hpp"

using namespace exactmc;

namespace {

constexpr Index m = 2000, n = 3, half = m / 2;
constexpr Key key = 5;
constexpr double mean[n] = {1, 2, 3}, root[n * n] = {2, 1, 0, 0, 1, -1, 0, 0, 3};
constexpr double p[n] = {0.4, -0.2, 0.1};

Piece normals(Index first, Index rows, std::optional<Bend> bend = {}) {
  return {rows, n, nullptr, nullptr, key, first, bend};
}

// The pieces' rows, mapped to the mean and to the covariance colour' colour for the divisor m.
Table in_pieces(const std::vector<Piece>& pieces, const double* colour) {
  const Index width = pieces[0].width();
  std::vector<double> sums(std::size_t(width), 0.0), cross(std::size_t(width * width), 0.0);
  for (const Piece& piece : pieces) {
    std::vector<double> more_sums = sums, more_cross = cross;
    piece_moments(piece, more_sums.data(), more_cross.data());
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += more_sums[i];
    for (std::size_t i = 0; i < cross.size(); ++i) cross[i] += more_cross[i];
  }
  std::vector<double> scaled(colour, colour + width * n);
  for (double& entry : scaled) entry *= std::sqrt(double(m));
  const Plan plan = plan_step(sums.data(), cross.data(), m, {n, width, mean, scaled.data()}, 0);
  CHECK(plan.final);
  Table x(m, n);
  Index top = 0;
  for (const Piece& piece : pieces) {
    map_piece(piece, plan.weights.data(), plan.shift.data(), n, x[top]);
    top += piece.rows;
  }
  return x;
}

}  // namespace

TEST(pieces_of_normals_or_of_an_array_give_exact_normal) {
  Table whole(m, n), z(m, n);
  exact_normal({key}, {n, n, mean, root}, m, 0, NormalMethod::gram, whole[0]);
  CHECK(close(in_pieces({normals(0, half), normals(half, half)}, root), whole, 1e-12));

  multivariate_normal({key}, {n, n, mean, identity(n)[0]}, m, z[0]);
  const Piece top{half, n, z[0], mean, 0, 0, {}}, foot{half, n, z[half], mean, 0, half, {}};
  CHECK(close(in_pieces({top, foot}, root), whole, 1e-12));
}

TEST(bent_pieces_give_exact_kollo) {
  Table whole(m, n), colour(n + 1, n);
  CHECK(exact_kollo({key}, {n, n, mean, root}, p, m, 0, whole[0]));
  const std::optional<Bend> bend = find_bend(normals(0, m), p, 0.8);
  CHECK(bend.has_value());
  bent_root(*bend, p, root, n, colour[0]);
  const Table x = in_pieces({normals(0, half, bend), normals(half, half, bend)}, colour[0]);
  CHECK(close(x, whole, 1e-12));
  CHECK(throws<std::invalid_argument>([&] { find_bend(normals(0, m, bend), p, 0.8); }));
  CHECK(throws<std::invalid_argument>([&] { find_bend(normals(1, m), p, 0.8); }));
}

TEST(a_piece_outside_the_stream_is_refused) {
  Table z(9, n), sums(1, n), cross(n, n);
  for (const Piece& piece : {normals(-1, 9), normals(0, -1), Piece{9, n, z[0], mean, 0, -1, {}}})
    CHECK(throws<std::invalid_argument>([&] { piece_moments(piece, sums[0], cross[0]); }));
}

TEST(a_batch_may_start_at_any_item) {
  const Target target{n, n, mean, root};
  const std::function<void(Batch, double*)> samplers[] = {
      [&](Batch batch, double* x) { multivariate_normal(batch, target, m, x); },
      [&](Batch batch, double* x) { exact_normal(batch, target, m, 1, NormalMethod::gram, x); },
      [&](Batch batch, double* x) { exact_kollo(batch, target, p, m, 1, x); }};
  for (const auto& draw : samplers) {
    Table three(3 * m, n), last(m, n);
    draw({key, 0, 3}, three[0]);
    draw({key, 2, 1}, last[0]);
    CHECK(std::equal(last.values.begin(), last.values.end(), three[2 * m]));
    CHECK(three[0][0] != last[0][0]);
  }
}

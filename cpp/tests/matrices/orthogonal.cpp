#include "exactmc/orthogonal.hpp"

#include "check.hpp"
#include "plain_blas.hpp"

using namespace exactmc;

constexpr double orthonormal_tolerance = 1e-13;
constexpr double entry_tolerance = 1e-14;

// The frames of the batch {key, first, count}, one below another.
static Table frames(Batch batch, Index n, Index columns, int workers = 1) {
  Table q(batch.count * n, columns);
  random_orthogonal(batch, n, columns, false, OrthogonalMethod::givens, q[0], {workers});
  return q;
}

TEST(frames_are_orthonormal) {
  for (Index n : {1, 2, 3, 4, 5, 15, 18, 25, 72, 73, 239, 240, 241, 490})
    for (Index columns : {Index(1), (n + 1) / 2, std::min(n, Index(250))})
      CHECK(
          close(products(frames({Key(n)}, n, columns)), identity(columns), orthonormal_tolerance));
}

TEST(items_can_be_drawn_alone_on_any_team) {
  for (Index n : {3, 9, 30, 72, 80}) {
    const Table all = frames({1, 0, 1001}, n, n, /*workers=*/3);
    const Table part = frames({1, 998, 3}, n, n);
    const Table lone = frames({1, 998}, n, n);
    CHECK(std::equal(lone.values.begin(), lone.values.end(), part[0]));
    CHECK(std::equal(part.values.begin(), part.values.end(), all[998 * n]));
  }
  CHECK(frames({1}, 500, 500, /*workers=*/3).values == frames({1}, 500, 500).values);
}

TEST(no_bit_of_a_frame_depends_on_how_many_lanes_are_busy) {
  for (Index n : {1, 2, 3, 4, 7, 18, 41}) {
    const Table all = frames({1, 0, 18}, n, n);
    for (Index count = 1; count < 18; ++count) {
      const Table first = frames({1, 0, count}, n, n);
      CHECK(std::equal(first.values.begin(), first.values.end(), all[0]));
    }
  }
}

TEST(tall_qr_needs_no_blas) {
  Table q(1000, 7);
  random_orthogonal({}, 1000, 7, false, OrthogonalMethod::qr, q[0]);
  CHECK(close(products(q), identity(7), orthonormal_tolerance));
}

TEST(angles_round_trip) {
  constexpr Index count = 3;
  constexpr Index n = 9;
  const Table q = frames({2, 0, count}, n, n);
  Table angles(count, n * (n - 1) / 2);
  Table signs(count, n);
  Table again(count * n, n);
  givens_angles(count, n, q[0], angles[0], signs[0]);
  from_givens_angles(count, n, angles[0], signs[0], again[0]);
  CHECK(close(q, again, entry_tolerance));
}

TEST(bad_frames_are_refused) {
  Table q(3, 4);
  CHECK(throws<std::invalid_argument>([] { frames({}, 3, 4); }));
  CHECK(throws<std::invalid_argument>(
      [&] { random_orthogonal({}, 3, 3, false, OrthogonalMethod::householder, q[0]); }));
}

TEST(reflections_give_orthonormal_frames_with_either_width_of_integer) {
  for (const Blas* blas : {&narrow_blas, &ilp64_blas})
    for (OrthogonalMethod method : {OrthogonalMethod::householder, OrthogonalMethod::qr})
      for (Index n : {1, 2, 9, 30})
        for (Index columns : {(n + 1) / 2, n}) {
          Table q(n, columns);
          random_orthogonal({Key(n)}, n, columns, false, method, q[0], {3, blas});
          CHECK(close(products(q), identity(columns), orthonormal_tolerance));
        }
}

TEST(special_reflections_have_a_determinant_of_one) {
  for (OrthogonalMethod method : {OrthogonalMethod::householder, OrthogonalMethod::qr}) {
    Table q(20, 4);  // one 2 x 2 matrix a row
    random_orthogonal({1, 0, 20}, 2, 2, /*special=*/true, method, q[0], {1, &narrow_blas});
    for (Index i = 0; i < 20; ++i) {
      const double determinant = q[i][0] * q[i][3] - q[i][1] * q[i][2];
      CHECK(std::abs(determinant - 1) < entry_tolerance);
    }
  }
}

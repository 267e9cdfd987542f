#include "check.hpp"
#include "exactmc/orthogonal.hpp"
#include "runtime/random.hpp"

using namespace exactmc;

TEST(philox_gives_the_standards_known_answer) {
  std::uint64_t last;
  random_bits(20111115, {}, 4999, 1, &last);
  CHECK((last & 0xffffffff) == 1955073260);
}

TEST(normals_are_box_muller_on_the_bits) {
  const Index count = 10002;
  std::vector<std::uint64_t> bits(count);
  Table z(1, count);
  random_bits(7, {5, 9}, 0, count, bits.data());
  random_normals(7, {5, 9}, 0, count, z[0]);
  const auto uniform = [](std::uint64_t word) { return (double(word >> 12) + 0.5) * 0x1p-52; };
  for (std::size_t i = 0; i < count; i += 2) {
    const double r = std::sqrt(-2 * std::log(uniform(bits[i]))) * (bits[i + 1] & 1 ? -1 : 1);
    const double angle = std::acos(-1.0) * (uniform(bits[i + 1]) - 0.5);
    CHECK(std::abs(z[0][i] - r * std::cos(angle)) < 4e-15);
    CHECK(std::abs(z[0][i + 1] - r * std::sin(angle)) < 4e-15);
  }
}

TEST(the_host_can_interrupt_a_call) {
  Table q(4000, 4000);
  for (int workers : {1, 3}) {
    const Runtime runtime{workers, nullptr, [] { return true; }};
    CHECK(throws<Interrupted>([&] {
      random_orthogonal({}, 4000, 4000, false, OrthogonalMethod::givens, q[0], runtime);
    }));
  }
}

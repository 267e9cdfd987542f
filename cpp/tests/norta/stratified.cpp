#include "norta/stratified.hpp"

#include "check.hpp"
#include "runtime/random.hpp"

using namespace exactmc;

TEST(each_column_has_its_own_uniforms_within_the_strata) {
  constexpr Index d = 3;
  constexpr Index m = 1001;
  constexpr Key key = 5;
  Table u(d, m);
  stratum_uniforms(key, d, m, u[0]);
  std::vector<std::uint64_t> bits(m);
  for (Index j = 0; j < d; ++j) {
    random_bits(key, address(Purpose::strata, 0, j), 0, m, bits.data());
    for (Index i = 0; i < m; ++i)
      CHECK(u[j][i] == (double(bits[std::size_t(i)] >> 12) + 0.5) * 0x1p-52);
  }
}

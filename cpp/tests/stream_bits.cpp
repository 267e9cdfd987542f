// Writes the random stream to standard output for a statistical battery, in an order in which the
// kernels consume it:  exactmc_stream_bits tiles | dieharder -g 200 -a
#include <cstdio>
#include <string>
#include <vector>

#include "runtime/random.hpp"

using namespace exactmc;

int main(int count, char** arguments) {
  const std::string order = count > 1 ? arguments[1] : "";
  if (order != "tiles" && order != "items" && order != "attempts") {
    std::fprintf(stderr, "usage: exactmc_stream_bits tiles|items|attempts\n");
    return 2;
  }
  constexpr Key key = 1;  // as plain as a key can be
  std::vector<std::uint64_t> words(240 * 20);
  for (Index run = 0;; ++run) {
    if (order == "tiles")  // 240 rows of each of 20 columns
      for (Index j = 0; j < 20; ++j)
        random_bits(key, address(Purpose::normals, 0, j), run * 240, 240, words.data() + j * 240);
    if (order == "items")  // the six values of one 3 x 3 matrix after another
      for (Index i = 0; i < 800; ++i)
        random_bits(key, address(Purpose::givens, run * 800 + i), 0, 6, words.data() + i * 6);
    if (order == "attempts")  // 25 attempts at each of 8 columns' 24 values
      for (Index i = 0; i < 200; ++i)
        random_bits(key, address(Purpose::arbitrary, run, i / 25, i % 25), 0, 24,
                    words.data() + i * 24);
    if (std::fwrite(words.data(), 8, words.size(), stdout) != words.size()) return 0;
  }
}

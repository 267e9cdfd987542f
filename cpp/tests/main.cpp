#include <cstdio>
#include <stdexcept>
#include <utility>

#include "check.hpp"

static auto& tests() {
  static std::vector<std::pair<const char*, void (*)()>> all;
  return all;
}

bool add_test(const char* name, void (*body)()) {
  tests().emplace_back(name, body);
  return true;
}

int main() {
  try {
    exactmc::simd_name();
  } catch (const std::invalid_argument& error) {
    std::puts(error.what());
    return 77;  // CTest skips the instruction sets that this processor lacks.
  }
  std::size_t failed = 0;
  for (const auto& [name, body] : tests()) {
    try {
      body();
    } catch (const std::exception& error) {
      std::printf("%s: %s\n", name, error.what());
      ++failed;
    }
  }
  std::printf("%s: %zu passed, %zu failed\n", exactmc::simd_name(), tests().size() - failed,
              failed);
  return failed != 0;
}

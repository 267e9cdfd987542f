// The shuffle that deals Wallace's cards, and gives the rows their places.
#pragma once

#include <numeric>
#include <vector>

#include "runtime/stream.hpp"
#include "runtime/support.hpp"
#include "simd/runtime/random.hpp"

namespace exactmc {

// Fisher and Yates, with 32 random bits an entry: entry i changes places with one of 0, ..., i.
inline void shuffle_numbers(Key key, Counter origin, Index first_word, Index count,
                            std::uint32_t* numbers) {
  constexpr Index words_at_once = 960;
  std::uint64_t words[words_at_once];
  const auto swap_with_partner = [&](Index i, std::uint64_t bits) {
    const std::uint64_t partner = (bits * std::uint64_t(i + 1)) >> 32;
    std::swap(numbers[i], numbers[partner]);
  };
  for (Index start = 0; start < count; start += 2 * words_at_once) {
    const Index entries = std::min(2 * words_at_once, count - start);
    simd<RandomLoops>().bits(key, origin, first_word + start / 2, ceil_div(entries, 2), words);
    const Index pairs = entries / 2;
    for (Index pair = 0; pair < pairs; ++pair) {
      swap_with_partner(start + 2 * pair, std::uint32_t(words[pair]));
      swap_with_partner(start + 2 * pair + 1, words[pair] >> 32);
    }
    if (entries % 2 == 1) swap_with_partner(count - 1, std::uint32_t(words[pairs]));
  }
}

// first, first + 1, ...
inline std::vector<std::uint32_t> numbers_from(Index first, Index count) {
  std::vector<std::uint32_t> numbers(static_cast<std::size_t>(count));
  std::iota(numbers.begin(), numbers.end(), std::uint32_t(first));
  return numbers;
}

}  // namespace exactmc

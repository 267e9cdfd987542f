// Copies of an exact parent are exact together, and stay so under any orthogonal map of the rows
// that keeps the ones. Here that map is one shuffle and then a fixed mix of each group, as in
// Wallace's (1996) generator of normals. It costs a few additions an entry.
#include "samplers/wallace.hpp"

#include <cmath>
#include <numeric>

#include "runtime/parallel.hpp"
#include "runtime/stream.hpp"
#include "samplers/hadamard.hpp"
#include "simd/runtime/random.hpp"
#include "tall/requirements.hpp"
#include "tall/sources/normals.hpp"
#include "tall/whiten.hpp"

namespace exactmc {
namespace {

constexpr double entry_cost = 0.5;
constexpr Index entries_per_task = Index(1) << 16;

// Fisher and Yates, with 32 random bits a card: card i changes places with one of cards 0, ..., i.
void shuffle_cards(Key key, Counter origin, Index first_word, Index count, Card* cards) {
  constexpr Index words_per_run = 768;
  std::uint64_t words[words_per_run];
  const auto swap_with_partner = [&](Index i, std::uint64_t bits) {
    const std::uint64_t partner = (bits * std::uint64_t(i + 1)) >> 32;
    std::swap(cards[i], cards[partner]);
  };
  for (Index start = 0; start < count; start += 2 * words_per_run) {
    const Index run_cards = std::min(2 * words_per_run, count - start);
    simd<RandomLoops>().bits(key, origin, first_word + start / 2, ceil_div(run_cards, 2), words);
    const Index pairs = run_cards / 2;
    for (Index pair = 0; pair < pairs; ++pair) {
      swap_with_partner(start + 2 * pair, std::uint32_t(words[pair]));
      swap_with_partner(start + 2 * pair + 1, words[pair] >> 32);
    }
    if (run_cards % 2 == 1) swap_with_partner(count - 1, std::uint32_t(words[pairs]));
  }
}

// What the blocks of one sample have in common.
class Dealer {
 public:
  Dealer(const Target& target, const double* specific_sd, Index m, int ddof)
      : zeros_(Buffer::zeros(target.n)),
        centred_{target.n, target.rank, zeros_, target.root},
        specific_sd_(specific_sd),
        frame_columns_(frame_columns_for(target, specific_sd)),
        blocks_(wallace_blocks(m, frame_columns_)),
        divisor_per_row_(double(m - ddof) / double(m)) {
    require_root(target);
    require_ddof(ddof);
    require(frame_columns_ < stream_column_limit, "the frame must have fewer than 2^24 columns");
    require(gains_from_wallace(m, target.n, frame_columns_),
            "this shape does not suit Wallace's blocks");
  }

  const Blocks& blocks() const { return blocks_; }
  Deck deck(Index block) const { return deck_for(blocks_[block].count, frame_columns_); }

  // Fills pool[deck(block).pool_rows()][n], and a card for each row of the block.
  void deal(Key key, Index item, Index block, double* pool, Card* cards,
            const Context& context) const {
    const Rows rows = blocks_[block];
    const Deck block_deck = deck(block);
    const Index n = centred_.n;

    Key parent_key;
    simd<RandomLoops>().bits(key, address(Purpose::parents, item), rows.first, 1, &parent_key);
    const double parent_divisor = divisor_per_row_ * double(rows.count) / double(block_deck.copies);
    draw_parent(parent_key, block_deck.parent_rows, std::sqrt(parent_divisor), pool, context);
    std::fill(pool + block_deck.zero_row() * n, pool + block_deck.pool_rows() * n, 0.0);

    stack_cards(block_deck, rows.count, cards);
    shuffle_cards(key, address(Purpose::deal, item, /*column=*/0), rows.first, rows.count, cards);

    // Rows beyond the last whole group are taken from a group that is mixed now. Its other rows
    // join that last whole group, in a new order: the mix is its own inverse.
    const Index leftover_rows = rows.count % wallace_order;
    if (leftover_rows == 0) return;
    mix_into_pool(block_deck, pool, cards + rows.count - wallace_order);
    Card* last_whole_group = cards + rows.count - leftover_rows - wallace_order;
    shuffle_cards(key, address(Purpose::deal, item, /*column=*/1), rows.first, wallace_order,
                  last_whole_group);
  }

 private:
  void draw_parent(Key key, Index rows, double column_length, double* out,
                   const Context& context) const {
    if (specific_sd_ || frame_columns_ >= least_hadamard_columns) {
      hadamard_block(key, centred_, specific_sd_, rows, column_length, out, context);
    } else {
      const NormalSource normals(key, /*item=*/0, centred_.rank);
      const Whitening goal{centred_, column_length, /*subtract_means=*/true};
      whiten_in_place(normals, rows, goal, out, context);
    }
  }

  static void stack_cards(const Deck& deck, Index count, Card* cards) {
    std::iota(cards, cards + deck.parent_rows, Card(0));
    for (Index copy = 1; copy < deck.copies; ++copy)
      std::copy_n(cards, deck.parent_rows, cards + copy * deck.parent_rows);
    std::fill(cards + deck.copies * deck.parent_rows, cards + count, Card(deck.zero_row()));
  }

  // Mixes one group into the pool's last rows, which its cards then name.
  void mix_into_pool(const Deck& deck, double* pool, Card* group) const {
    const Index n = centred_.n;
    const Buffer scratch(wallace_scratch);
    simd<WallaceLoops>().mix({pool, deck.pool_rows(), n}, group, zeros_, scratch,
                             pool + deck.first_mixed_row() * n);
    std::iota(group, group + wallace_order, Card(deck.first_mixed_row()));
  }

  Buffer zeros_;
  Target centred_;
  const double* specific_sd_;
  Index frame_columns_;
  Blocks blocks_;
  double divisor_per_row_;
};

// Writes the rows of `count` whole groups.
void mix_groups(const Pool& pool, const Card* cards, Index count, const double* mean, double* out,
                const Context& context) {
  const WallaceLoops& loops = simd<WallaceLoops>();
  const Index group_entries = wallace_order * pool.columns;
  const Index groups_per_task = ceil_div(entries_per_task, group_entries);
  const Index tasks = ceil_div(count, groups_per_task);
  const int team = context.team(tasks, entry_cost * double(groups_per_task * group_entries));
  const Buffer scratch(team * wallace_scratch);
  context.for_each_spread(tasks, team, [&](Index task, int worker) {
    const Index end = std::min((task + 1) * groups_per_task, count);
    for (Index group = task * groups_per_task; group < end; ++group)
      loops.mix(pool, cards + group * wallace_order, mean, scratch + worker * wallace_scratch,
                out + group * group_entries);
  });
}

// Writes the rows that the cards name, which the deal has already mixed.
void copy_rows(const Pool& pool, const Card* cards, Index count, const double* mean, double* out) {
  const Index n = pool.columns;
  for (Index i = 0; i < count; ++i) {
    const double* row = pool.data + cards[i] * n;
    for (Index j = 0; j < n; ++j) out[i * n + j] = row[j] + mean[j];
  }
}

void write_rows(const Pool& pool, const Card* cards, Index block_rows, Rows rows,
                const double* mean, double* out, const Context& context) {
  const Index n = pool.columns;
  const Index end = rows.first + rows.count;
  const Index end_of_groups = block_rows - block_rows % wallace_order;
  Index row = rows.first;
  while (row < end) {
    const Index skipped = row % wallace_order;
    double* x = out + (row - rows.first) * n;
    Index count = end - row;
    if (row >= end_of_groups) {
      copy_rows(pool, cards + row, count, mean, x);
    } else if (skipped == 0 && count >= wallace_order) {
      count -= count % wallace_order;
      mix_groups(pool, cards + row, count / wallace_order, mean, x, context);
    } else {  // Part of a group.
      count = std::min(count, wallace_order - skipped);
      const Buffer group(wallace_order * n);
      mix_groups(pool, cards + row - skipped, 1, mean, group, context);
      std::copy_n(group + skipped * n, count * n, x);
    }
    row += count;
  }
}

}  // namespace

void wallace(Batch batch, const Target& target, const double* specific_sd, Index m, int ddof,
             double* out, const Runtime& runtime) {
  require_addressable(batch, m, target.n);
  const Dealer dealer(target, specific_sd, m, ddof);
  const Blocks& blocks = dealer.blocks();
  const Index n = target.n;

  const auto draw = [&](Index task, const Context& context) {
    const Index item = task / blocks.count();
    const Index block = task % blocks.count();
    const Rows rows = blocks[block];
    const Index pool_rows = dealer.deck(block).pool_rows();
    const Buffer pool(pool_rows * n);
    const std::unique_ptr<Card[]> cards(new Card[std::size_t(rows.count)]);
    dealer.deal(batch.key, batch.first + item, block, pool, cards.get(), context);
    double* x = out + (item * m + rows.first) * n;
    write_rows({pool, pool_rows, n}, cards.get(), rows.count, {0, rows.count}, target.mean, x,
               context);
  };
  const double block_cost = entry_cost * double(blocks[0].count * (n + 2));
  Call call(runtime);
  Context(call).for_each_item(batch.count * blocks.count(), block_cost, /*uses_blas=*/false, draw);
}

void wallace_deal(Key key, const Target& target, const double* specific_sd, Index m, Index block,
                  int ddof, const Deal& deal, const Runtime& runtime) {
  require_addressable(Batch{key}, m, target.n);
  const Dealer dealer(target, specific_sd, m, ddof);
  require(block >= 0 && block < dealer.blocks().count(), "the sample has no such block");
  require(deal.block_rows == dealer.blocks()[block].count, "the block needs a card for each row");
  require(deal.pool_rows == dealer.deck(block).pool_rows(), "the pool has the wrong length");
  Call call(runtime);
  dealer.deal(key, /*item=*/0, block, deal.pool, deal.cards, Context(call));
}

void wallace_rows(const Pool& pool, const Card* cards, Index block_rows, Rows rows,
                  const double* mean, double* out, const Runtime& runtime) {
  require(rows.first >= 0 && rows.first <= block_rows - rows.count,
          "the rows must lie within the block");
  require(pool.columns > 0, "the pool must have a column");
  const Card* first_card = cards + rows.first - rows.first % wallace_order;
  const Card* end_card =
      cards + std::min(round_up(rows.first + rows.count, wallace_order), block_rows);
  const auto is_in_pool = [&](Card card) { return Index(card) < pool.rows - 1; };
  require(std::all_of(first_card, end_card, is_in_pool), "a card names no row of the pool");
  Call call(runtime);
  write_rows(pool, cards, block_rows, rows, mean, out, Context(call));
}

}  // namespace exactmc

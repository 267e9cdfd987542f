// Copies of an exact parent are exact together, and stay so under any orthogonal map of the rows
// that keeps the ones. Here that map is a shuffle and a fixed mix of each group, as in Wallace's
// (1996) generator of normals, and then a second shuffle. It costs a few additions an entry.
#include "samplers/wallace.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "runtime/parallel.hpp"
#include "runtime/stream.hpp"
#include "samplers/hadamard.hpp"
#include "samplers/wallace_shuffle.hpp"
#include "simd/runtime/random.hpp"
#include "tall/requirements.hpp"
#include "tall/sources/normals.hpp"
#include "tall/whiten.hpp"

namespace exactmc {
namespace {

// What the blocks of one sample have in common.
class Dealer {
 public:
  Dealer(const Target& target, const double* specific_sd, Index m, int ddof)
      : zeros_(Buffer::zeros(target.n)),
        centred_{target.n, target.rank, zeros_, target.root},
        specific_sd_(specific_sd),
        frame_columns_(frame_columns_for(target, specific_sd)),
        layout_(WallaceLayout::of(m, target.n, frame_columns_)),
        divisor_per_row_(double(m - ddof) / double(m)) {
    require_root(target);
    require_ddof(ddof);
    require(frame_columns_ < stream_column_limit, "the frame must have fewer than 2^24 columns");
    require(gains_from_wallace(m, target.n, frame_columns_),
            "this shape does not suit Wallace's blocks");
  }

  const WallaceLayout& layout() const { return layout_; }
  Deck deck(Index block) const { return Deck::of(layout_.block(block).count, frame_columns_); }

  // Fills pool[deck(block).pool_rows()][n], and a card for each row of the block.
  void deal(Key key, Index item, Index block, double* pool, Card* cards,
            const Context& context) const {
    const Rows rows = layout_.block(block);
    const Deck block_deck = deck(block);
    const Index n = centred_.n;

    Key parent_key;
    simd<RandomLoops>().bits(key, address(Purpose::parents, item), rows.first, 1, &parent_key);
    const double parent_divisor = divisor_per_row_ * double(rows.count) / double(block_deck.copies);
    draw_parent(parent_key, block_deck.parent_rows, std::sqrt(parent_divisor), pool, context);
    std::fill(pool + block_deck.zero_row() * n, pool + block_deck.pool_rows() * n, 0.0);

    stack_cards(block_deck, rows.count, cards);
    shuffle_numbers(key, address(Purpose::deal, item), rows.first, rows.count, cards);
  }

 private:
  void draw_parent(Key key, Index rows, double column_length, double* out,
                   const Context& context) const {
    if (specific_sd_ || frame_columns_ >= least_columns_for_hadamard_parent) {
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

  Buffer zeros_;
  Target centred_;
  const double* specific_sd_;
  Index frame_columns_;
  WallaceLayout layout_;
  double divisor_per_row_;
};

}  // namespace

void wallace(Batch batch, const Target& target, const double* specific_sd, Index m, int ddof,
             double* out, const Runtime& runtime) {
  require_addressable(batch, m, target.n);
  const Dealer dealer(target, specific_sd, m, ddof);
  const WallaceLayout& layout = dealer.layout();
  const Index n = target.n;

  const auto draw_block = [&](Index task, const Context& context) {
    const Index sample = task / layout.block_count();
    const Index block = task % layout.block_count();
    const Index item = batch.first + sample;
    const Rows block_rows = layout.block(block);
    const Index pool_rows = dealer.deck(block).pool_rows();
    const Buffer pool(pool_rows * n);
    const std::unique_ptr<Card[]> cards(new Card[std::size_t(block_rows.count)]);
    dealer.deal(batch.key, item, block, pool, cards.get(), context);

    const auto draw_section = [&](Index number, const Context& section_context) {
      const Rows rows = layout.sections[block * layout.sections_per_block + number];
      const Section section{batch.key, item, rows, cards.get() + (rows.first - block_rows.first)};
      double* x = out + (sample * m + rows.first) * n;
      write_section({pool, pool_rows, n}, section, target.mean, {0, rows.count}, x,
                    section_context);
    };
    const double section_cost = wallace_cost(layout.sections[0].count, n);
    context.for_each_item(layout.sections_per_block, section_cost, /*uses_blas=*/false,
                          draw_section);
  };
  const Index blocks = batch.count * layout.block_count();
  const double block_cost = wallace_cost(layout.block(0).count, n);
  Call call(runtime);
  Context(call).for_each_item(blocks, block_cost, /*uses_blas=*/false, draw_block);
}

void wallace_deal(Key key, const Target& target, const double* specific_sd, Index m, Index block,
                  int ddof, const Deal& deal, const Runtime& runtime) {
  require_addressable(Batch{key}, m, target.n);
  const Dealer dealer(target, specific_sd, m, ddof);
  require(block >= 0 && block < dealer.layout().block_count(), "the sample has no such block");
  require(deal.block_rows == dealer.layout().block(block).count,
          "the block needs a card for each row");
  require(deal.pool_rows == dealer.deck(block).pool_rows(), "the pool has the wrong length");
  Call call(runtime);
  dealer.deal(key, /*item=*/0, block, deal.pool, deal.cards, Context(call));
}

void wallace_section(const Pool& pool, const Section& section, const double* mean, Rows wanted,
                     double* out, const Runtime& runtime) {
  const Index length = section.rows.count;
  require_addressable(Batch{section.key}, section.rows.first, pool.columns);
  require(pool.columns > 0, "the pool must have a column");
  require(length >= wallace_order && length <= std::numeric_limits<Place>::max(),
          "a section must have a group of rows, and fewer than 2^32");
  require(wanted.first >= 0 && wanted.first <= length - wanted.count,
          "the rows must lie within the section");
  const auto is_in_pool = [&](Card card) { return Index(card) < pool.rows - 1; };
  require(std::all_of(section.cards, section.cards + length, is_in_pool),
          "a card names no row of the pool");
  Call call(runtime);
  write_section(pool, section, mean, wanted, out, Context(call));
}

}  // namespace exactmc

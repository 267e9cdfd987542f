#include "samplers/wallace.hpp"

#include "samplers/factor_model.hpp"

using namespace exactmc;

static Table whole(const Model& model, Index m, int workers) {
  Table x(m, model.root.columns);
  wallace(Batch{model_key}, model.target(), model.specific_sd[0], m, /*ddof=*/0, x[0],
          Runtime{workers});
  return x;
}

// The widths take each way of mixing a group.
TEST(wallaces_blocks_are_exact_on_any_team) {
  for (Index n : {2, 3, 5, 13, 31, 32, 45})
    for (Index m : {1024, 20'001}) {
      const Model model(n);
      const Table x = whole(model, m, 3);
      CHECK(close(products(x, 0, double(m)), model.covariance(), 1e-12));
      CHECK(x.values == whole(model, m, 1).values);
    }
}

TEST(any_rows_of_a_section_can_be_made_from_its_blocks_deal) {
  constexpr Index m = 2 * 32'768 + 601;
  constexpr Index n = 3;
  constexpr Index frame_columns = 4;
  constexpr Index block = 1;
  const Model model(n);
  const Table x = whole(model, m, 2);

  const WallaceLayout layout = WallaceLayout::of(m, n, frame_columns);
  const Rows block_rows = layout.block(block);
  Table pool(Deck::of(block_rows.count, frame_columns).pool_rows(), n);
  std::vector<Card> cards(static_cast<std::size_t>(block_rows.count));
  wallace_deal(model_key, model.target(), model.specific_sd[0], m, block, /*ddof=*/0,
               Deal{pool[0], pool.rows, cards.data(), block_rows.count}, Runtime{});

  const Rows rows = layout.sections[layout.sections.count() - 1];
  const Section last_section{model_key, /*item=*/0, rows,
                             cards.data() + (rows.first - block_rows.first)};
  const auto last_rows = [&](Index count) {
    Table part(count, n);
    wallace_section(Pool{pool[0], pool.rows, n}, last_section, model.mean[0],
                    Rows{rows.count - count, count}, part[0], Runtime{2});
    return part;
  };
  for (Index count : {Index(0), Index(1), Index(300), rows.count})
    CHECK(ends_with(x, last_rows(count)));

  cards.back() = Card(pool.rows - 1);
  CHECK(throws<std::invalid_argument>([&] { last_rows(1); }));
}

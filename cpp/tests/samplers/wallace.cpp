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

TEST(any_rows_of_a_block_can_be_made_from_its_deal) {
  constexpr Index m = 2 * 65'536 + 601;
  constexpr Index n = 3;
  constexpr Index frame_columns = 4;
  constexpr Index block = 1;
  const Model model(n);
  const Table x = whole(model, m, 2);

  const Rows block_rows = wallace_blocks(m, frame_columns)[block];
  Table pool(deck_for(block_rows.count, frame_columns).pool_rows(), n);
  std::vector<Card> cards(static_cast<std::size_t>(block_rows.count));
  wallace_deal(model_key, model.target(), model.specific_sd[0], m, block, /*ddof=*/0,
               Deal{pool[0], pool.rows, cards.data(), block_rows.count}, Runtime{});
  const auto last_rows = [&](Index count) {
    Table part(count, n);
    wallace_rows(Pool{pool[0], pool.rows, n}, cards.data(), block_rows.count,
                 Rows{block_rows.count - count, count}, model.mean[0], part[0], Runtime{2});
    return part;
  };
  for (Index count : {0, 1, 44, 45, 300, 1000}) CHECK(ends_with(x, last_rows(count)));

  cards.back() = Card(pool.rows - 1);
  CHECK(throws<std::invalid_argument>([&] { last_rows(1); }));
}

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import exactmc
from exactmc import exact_normal
from exactmc._contract.wallace_layout import Deck, Layout, gains_from_wallace
from helpers import LEVEL, ROOT, assert_moments, has_law, has_mean, on_both, peak_memory, random_cov

# Around a vector of columns, the runs' length, the parent's route, a group and a block.
SHAPES = [(1024, 2), (1025, 2), (1279, 3), (1280, 4), (1281, 5), (2000, 7), (1100, 8), (1100, 9)]
SHAPES += [(1500, 31), (1500, 32), (1500, 37), (1100, 79), (1100, 80), (1282, 601), (7001, 100)]
SHAPES += [(16_383, 3), (16_385, 33), (65_535, 2), (65_537, 2)]


def wallace(*arguments, **options):
    return exact_normal(*arguments, method="wallace", **options)


@pytest.fixture
def study(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "reproduce")
    import wallace

    return wallace


@pytest.mark.parametrize(("m", "n"), SHAPES)
def test_moments_are_exact(backend, m, n):
    assert gains_from_wallace(m, n, n)
    sd = np.logspace(-30, 30, n)
    mean, cov, ddof = np.cos(np.arange(n)) * sd, random_cov(n) * np.outer(sd, sd), m % 2
    assert_moments(wallace(mean, cov, m, ddof=ddof, rng=m), mean, cov, ddof)


@pytest.mark.any_simd
def test_every_number_of_leftover_rows(backend):
    cov = exactmc.factor(random_cov(12, rank=9))
    null = np.linalg.eigh(cov.cov)[1][:, :3]
    for m in range(1024, 1281):
        x = wallace(0, cov, m, rng=m)
        assert_moments(x, 0, cov.cov)
        assert np.abs(x @ null).max() < 1e-12


@pytest.mark.parametrize("n", [3, 13, 40])
def test_a_large_mean_is_rounded_once(backend, n):
    centred = wallace(0, np.eye(n), 1100, rng=0)
    assert np.array_equal(wallace(1e9 / 3, np.eye(n), 1100, rng=0), centred + 1e9 / 3)


def test_constants_stay_constant(backend):
    assert np.all(wallace([1, 2], np.zeros((2, 2)), 2000, rng=0) == [1, 2])
    assert np.all(wallace([1, 2, 3], np.diag([1, 0, 1]), 2000, rng=0)[:, 1] == 2)


def test_labels_are_kept():
    cov = pd.DataFrame([[4, 1], [1, 9]], list("ab"), list("ab"))
    x = wallace(pd.Series({"b": 2, "a": 1}), cov, 2000, rng=0)
    assert_moments(x[["a", "b"]], [1, 2], cov)
    first_piece = next(exactmc.stream.exact_normal(0, cov, 2000, method="wallace", chunk=9))
    assert list(first_piece) == ["a", "b"]


@pytest.mark.any_simd
@pytest.mark.parametrize(
    ("m", "n", "rank", "other"),
    [
        (23, 3, 3, "wedderburn"),
        (29, 7, 7, "wedderburn"),
        (24, 3, 3, "gram"),
        (30, 7, 7, "gram"),
        (1023, 31, 31, "gram"),
        (1023, 32, 32, "hadamard"),
        (1279, 600, 600, "hadamard"),
        (1024, 1, 1, "gram"),
        (1024, 128, 8, "gram"),
        (1024, 127, 8, None),
        (1024, 200, 9, None),
        (1280, 600, 600, None),
    ],
)
def test_it_stands_for_another_method_where_it_would_not_gain(m, n, rank, other):
    cov = exactmc.factor_model(np.random.default_rng(0).standard_normal((n, rank)))
    x = wallace(0, cov, m, rng=1)
    for method in ("wedderburn", "gram") if m <= 64 else ("wedderburn", "gram", "hadamard"):
        is_same = np.array_equal(x, exact_normal(0, cov, m, method=method, rng=1))
        assert is_same == (method == other)


@pytest.mark.parametrize(
    ("m", "n", "blocks", "sections"),
    [
        (65_535, 2, 1, 1),
        (65_536, 2, 2, 2),
        (10**6, 20, 11, 11),
        (134_215, 1000, 1, 1),
        (134_216, 1000, 1, 2),
        (159_999, 5000, 1, 1),
        (160_000, 5000, 1, 2),
        (10**7, 1000, 2, 148),
    ],
)
def test_the_sizes_that_seeds_rest_on(m, n, blocks, sections):
    """Most of these samples are too large to have their seeds recorded."""
    layout = Layout.of(m, n, n)
    assert (layout.block_count, layout.sections.parts) == (blocks, sections)


def test_every_deck_has_nearly_the_kurtosis_of_an_exact_sample():
    """The bounds that docs/wallace.md rests on, over all the sizes that the stream can address."""
    rng = np.random.default_rng(0)
    sizes = zip(2 ** rng.uniform(10, 40, 5000), 2 ** rng.uniform(0, 17, 5000), strict=True)
    shapes = [(int(m), int(r)) for m, r in sizes if gains_from_wallace(int(m), int(r), int(r))]
    assert len(shapes) > 4000
    for m, r in shapes:
        layout = Layout.of(m, r, r)
        assert m // layout.sections.parts >= min(
            m // layout.block_count, max(8192, 16 * r, 2**26 // r)
        )
        for block in (0, layout.block_count - 1):
            rows = len(layout.block(block))
            copies, parent_rows = Deck.of(rows, r)
            assert 2 <= copies <= 128
            assert parent_rows >= max(128, r + 1)
            assert copies * parent_rows < rows <= 2**23 + 1024
            kurtosis = 3 * (parent_rows - 1) / (parent_rows + 1) * rows / (copies * parent_rows)
            difference = kurtosis - 3 * (rows - 1) / (rows + 1)
            assert abs(difference) <= 45 / rows + 6 / parent_rows**2
            assert abs(difference) / 256 < 6 / rows / 20


@pytest.mark.any_simd
@pytest.mark.parametrize("ddof", [0, 1])
def test_each_block_is_exact_and_has_its_own_parent(backend, ddof):
    m, cov = 2 * 32_768 + 16, random_cov(2)
    x = wallace(2, cov, m, ddof=ddof, size=2, rng=2)
    blocks = [block for sample in x for block in np.array_split(sample, 2)]
    for block in blocks:
        assert_moments(block, 2, cov * (m - ddof) / m, ddof=0)
    between = np.corrcoef([block[:32_768, 0] for block in blocks]) - np.eye(4)
    assert np.abs(between).max() < stats.norm.isf(LEVEL / 12) / np.sqrt(32_768)
    assert len(np.unique(x)) == x.size


@pytest.mark.native
@pytest.mark.parametrize(("m", "n"), SHAPES)
def test_backends_agree(on_both_backends, m, n):
    cov = exactmc.factor(random_cov(n + 2, rank=n))
    native, fallback = on_both_backends(lambda: wallace(1, cov, m, size=2, rng=8))
    assert np.abs(native - fallback).max() < 1e-12


@pytest.mark.native
@pytest.mark.parametrize(
    ("m", "n", "size"), [(200_001, 7, 1), (60_001, 20, 1), (3000, 136, 3), (1025, 2, 301)]
)
def test_workers_size_and_alignment_do_not_change_a_bit(m, n, size):
    cov = random_cov(n)
    one, *more = (wallace(0, cov, m, size=size, rng=9, workers=workers) for workers in (1, 2, 5))
    assert all(np.array_equal(one, other) for other in more)
    for offset in range(8):
        memory = np.full(m * n + 8, 7.0)
        out = wallace(0, cov, m, rng=9, out=memory[offset : offset + m * n].reshape(m, n))
        assert np.array_equal(out, one[0])
        assert np.count_nonzero(memory == 7) == 8


@pytest.mark.native
@pytest.mark.any_simd
@pytest.mark.parametrize("shape", [(1100, 2, 1500), (16_384, 10, 400), (1100, 500, 60)], ids=str)
def test_no_estimate_has_more_error_than_the_gram_routes(study, shape):
    """docs/wallace.md has the larger study."""
    comparisons = study.compared(study.WALLACE, *shape)
    assert len(comparisons) >= 50
    assert study.failures(comparisons) == []


@pytest.mark.native
@pytest.mark.any_simd
def test_that_study_refuses_simpler_ways(study):
    def failures(sampler, *shape):
        return study.failures(study.compared(sampler, *shape))

    assert "Mardia's kurtosis" in failures(partial(study.dealt, glued=4), 4096, 10, 100)
    assert "Mardia's kurtosis" in failures(partial(study.dealt, group=4), 4096, 10, 300)
    assert "gamma book's 99% VaR" in failures(study.dealt_apart, 4096, 200, 30)
    together = partial(study.dealt, run=256)
    assert "inverse covariance of 2n rows" in failures(together, 2048, 200, 30)
    assert "spread of variances in batches of 256" in failures(together, 16_384, 2, 1000)


@pytest.mark.native
@pytest.mark.any_simd
@pytest.mark.parametrize(("m", "n"), [(1025, 3), (1088, 40), (1279, 100)])
def test_every_row_has_nearly_haars_law(m, n):
    rng = np.random.default_rng(m)
    draws = (wallace(0, np.eye(n), m, rng=rng)[np.r_[:20, -40:0]] for _ in range(1500))
    unit = np.array([(x[:, -1], (x**2).sum(axis=1)) for x in draws])
    entries = unit[:, 0] * np.sqrt(m) / (m - 1)
    assert has_law((entries + 1) / 2, stats.beta((m - 2) / 2, (m - 2) / 2))
    assert has_law(unit[:, 1] * m / (m - 1) ** 2, stats.beta(n / 2, (m - 1 - n) / 2))


@pytest.mark.native
@pytest.mark.any_simd
@pytest.mark.parametrize("leftover", [16, 64, 128])
def test_the_last_whole_group_does_not_undo_its_first_mix(leftover):
    """If it did, its rows would be sums of a few of the parent's, and some would be equal."""
    x = wallace(0, np.eye(2), 1024 + leftover, size=200, rng=0)[..., 0]
    assert np.diff(np.sort(x)).min() > 1e-14


@pytest.mark.native
@pytest.mark.any_simd
@pytest.mark.parametrize(("m", "n"), [(100_000, 100), (100_000, 21), (8191, 60)])
def test_regressions_on_consecutive_rows_reject_as_often_as_the_gram_routes(m, n):
    """An F-test of each variable on the others. On the rows of one group it rejects far more."""

    def rejection_rates(method):
        x = exact_normal(0, np.eye(n), m, method=method, size=400_000 // m, rng=0)
        windows = x[:, m % 250 :].reshape(-1, 250, n)
        products = windows.swapaxes(1, 2) @ windows
        unexplained = 1 / np.einsum("wii,wii->wi", np.linalg.inv(products), products)
        return np.mean(unexplained < stats.beta.ppf(0.05, (251 - n) / 2, (n - 1) / 2), axis=1)

    assert has_mean(rejection_rates("wallace") - rejection_rates("gram"), 0)


@pytest.mark.native
@pytest.mark.any_simd
def test_half_a_sample_has_the_gram_routes_covariance():
    """If it were made of whole groups, its eigenvalues would be spread too widely."""

    def spectra(method):
        x = exact_normal(0, np.eye(100), 17_000, method=method, size=30, rng=0)[:, :8500]
        return np.linalg.eigvalsh(x.swapaxes(1, 2) @ x)[:, [0, 10, -11, -1]]

    assert has_mean(spectra("wallace") - spectra("gram"), 0)


@pytest.mark.native
@pytest.mark.any_simd
def test_the_shortest_parent_gives_no_ties_and_no_singular_window():
    x = wallace(0, np.eye(500), 10 * 534, rng=0)
    assert Deck.of(len(x), 500) == (10, 532)
    assert len(np.unique((x**2).sum(axis=1).round(8))) == len(x)
    assert np.linalg.matrix_rank(x[:500]) == np.linalg.matrix_rank(x[-500:]) == 500


@pytest.mark.native
@pytest.mark.any_simd
def test_far_tails_are_normal():
    x = wallace(0, np.eye(2), 500_000, size=30, rng=0).reshape(30, -1)
    for limit in (3, 4, 4.5):
        assert has_mean((np.abs(x) > limit).mean(axis=1), 2 * stats.norm.sf(limit))


@pytest.mark.native
@pytest.mark.any_simd
def test_a_wide_factor_models_gamma_book_has_the_spread_of_one_exact_sample():
    m, n = 8000, 1000
    model = exactmc.factor_model(np.zeros((n, 5)), None, 1)
    lengths = np.array([(wallace(0, model, m, rng=seed) ** 2).sum(axis=1) for seed in range(8)])
    haar = stats.beta(n / 2, (m - 1 - n) / 2, scale=(m - 1) ** 2 / m)
    assert lengths.std() == pytest.approx(haar.std(), rel=0.02)
    assert np.quantile(lengths, 0.99) - n == pytest.approx(haar.ppf(0.99) - n, rel=0.04)


@pytest.mark.any_simd
@pytest.mark.parametrize(
    ("m", "n", "chunk"),
    [(65_539, 2, None), (65_539, 2, 9999), (1300, 40, 7), (1300, 3, 256), (9, 3, 4)],
)
def test_pieces_are_the_same_rows(backend, m, n, chunk):
    arguments, options = (1, random_cov(n), m), {"method": "wallace", "ddof": 0, "rng": 3}
    whole = exact_normal(*arguments, **options)
    pieces = list(exactmc.stream.exact_normal(*arguments, **options, chunk=chunk))
    lazy = exactmc.dask.exact_normal(*arguments, **options, chunk=chunk)
    assert [len(x) for x in pieces] == list(lazy.chunks[0])
    assert len(pieces[0]) == min(chunk or m, m)
    assert np.allclose(np.vstack(pieces), whole, rtol=0, atol=1e-13)
    assert np.allclose(lazy.compute(), whole, rtol=0, atol=1e-13)


@pytest.mark.native
@pytest.mark.any_simd
def test_a_large_block_is_in_sections():
    m, n, rank = 16_401, 8192, 9
    assert Layout.of(m, n, rank).sections_per_block == 2
    loadings = np.random.default_rng(0).standard_normal((n, rank))
    arguments, options = (1, exactmc.factor_model(loadings), m), {"method": "wallace", "rng": 3}
    columns = slice(None, None, 389)
    native, fallback = on_both(lambda: exact_normal(*arguments, **options)[:, columns].copy())
    assert_moments(native, 1, loadings[columns] @ loadings[columns].T)
    assert np.abs(native - fallback).max() < 1e-12
    pieces = [x[:, columns].copy() for x in exactmc.stream.exact_normal(*arguments, **options)]
    assert np.array_equal(np.vstack(pieces), native)


@pytest.mark.any_simd
@pytest.mark.parametrize("n", [3, 40])
def test_a_section_that_is_too_large_to_hold_comes_in_parts(backend, monkeypatch, n):
    monkeypatch.setattr("exactmc._samplers.wallace._MOST_HELD_ENTRIES", 3000 * n)
    arguments, options = (1, random_cov(n), 17_011), {"method": "wallace", "rng": 3}
    whole = exact_normal(*arguments, **options)
    pieces = exactmc.stream.exact_normal(*arguments, **options, chunk=100)
    assert np.allclose(np.vstack(list(pieces)), whole, rtol=0, atol=1e-13)


@pytest.mark.native
@pytest.mark.any_simd
def test_a_dask_array_is_sent_without_the_deal_that_it_holds():
    lazy = exactmc.dask.exact_normal(0, np.eye(3), 100_000, method="wallace", chunk=9999, rng=0)
    x = lazy.compute()
    sent = pickle.dumps(lazy)
    assert len(sent) < 20_000
    assert np.array_equal(pickle.loads(sent).compute(), x)


@pytest.mark.native
@pytest.mark.any_simd
def test_a_stream_holds_one_deal_and_part_of_a_section():
    def first_pieces():
        pieces = exactmc.stream.exact_normal(0, np.eye(20), 10**11, method="wallace", chunk=100)
        for _ in range(200):
            next(pieces)

    block_rows = 2**22
    deal_bytes = block_rows * (4 + 8 * 20 / 128)
    held_bytes = 8 * 2**25
    assert peak_memory(first_pieces) < 1.2 * (deal_bytes + held_bytes)


@pytest.mark.parametrize("module", [exactmc, exactmc.stream, exactmc.dask])
def test_refusals(module):
    with pytest.raises(ValueError, match=r"design=\"sobol\" needs .* got 'wallace'"):
        module.exact_normal(0, 1, 2000, method="wallace", design="sobol")
    with pytest.raises(exactmc.InfeasibleError, match=r"at least 4.*got 3"):
        module.exact_normal(0, np.eye(3), 3, method="wallace")

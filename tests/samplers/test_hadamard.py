import numpy as np
import pytest
from scipy import stats

import exactmc
from exactmc import exact_normal
from helpers import LEVEL, ROOT, assert_moments, has_law, peak_memory, random_cov

# Around a group of rows, a panel of columns and a block.
SHAPES = [(65, 1), (65, 64), (66, 7), (128, 127), (129, 9), (130, 8), (700, 136), (1025, 601)]
SHAPES += [(16_383, 3), (16_385, 17), (40_001, 2)]


def hadamard(*arguments, **options):
    return exact_normal(*arguments, method="hadamard", **options)


@pytest.fixture
def frames(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "reproduce")
    import frames

    return frames


@pytest.mark.parametrize(("m", "n"), SHAPES)
def test_moments_are_exact(backend, m, n):
    sd = np.logspace(-30, 30, n)
    mean, cov, ddof = np.cos(np.arange(n)) * sd, random_cov(n) * np.outer(sd, sd), m % 2
    assert_moments(hadamard(mean, cov, m, ddof=ddof, rng=m), mean, cov, ddof)


@pytest.mark.any_simd
def test_every_m_above_the_rank(backend):
    cov = exactmc.factor(random_cov(70, rank=60))
    null = np.linalg.eigh(cov.cov)[1][:, :10]
    for m in range(61, 135):
        x = hadamard(0, cov, m, rng=m)
        assert_moments(x, 0, cov.cov)
        assert np.abs(x @ null).max() < 1e-12
    with pytest.raises(exactmc.InfeasibleError, match=r"at least 61.*got 60"):
        hadamard(0, cov, 60)


def test_constants_stay_constant(backend):
    assert np.all(hadamard([1, 2], np.zeros((2, 2)), 100, rng=0) == [1, 2])
    assert np.all(hadamard([1, 2], np.diag([1, 0]), 100, rng=0)[:, 1] == 2)


@pytest.mark.any_simd
def test_short_samples_take_wedderburns_frame(backend):
    def is_wedderburns(m):
        other = exact_normal(0, random_cov(3), m, method="wedderburn", rng=1)
        return np.array_equal(hadamard(0, random_cov(3), m, rng=1), other)

    assert [is_wedderburns(m) for m in (4, 63, 64, 65)] == [True, True, True, False]


@pytest.mark.any_simd
@pytest.mark.parametrize("ddof", [0, 1])
def test_each_block_is_exact_and_has_its_own_frame(backend, ddof):
    m, cov = 3 * 8192 + 5, random_cov(4)
    x = hadamard(2, cov, m, ddof=ddof, size=2, rng=2)
    blocks = [block for sample in x for block in np.array_split(sample, 3)]
    for block in blocks:
        assert_moments(block, 2, cov * (m - ddof) / m, ddof=0)
    between = np.corrcoef([block[:8192, 0] for block in blocks]) - np.eye(6)
    assert np.abs(between).max() < stats.norm.isf(LEVEL / 30) / np.sqrt(8192)
    assert abs(x[0, :8192, 0].mean() - 2) > 1e-9


@pytest.mark.native
@pytest.mark.parametrize(("m", "n"), SHAPES)
def test_backends_agree(on_both_backends, m, n):
    cov = exactmc.factor(random_cov(n + 2, rank=n))
    native, fallback = on_both_backends(lambda: hadamard(1, cov, m, size=2, rng=8))
    assert np.abs(native - fallback).max() < 1e-12


@pytest.mark.native
@pytest.mark.parametrize(("m", "n", "size"), [(50_001, 7, 1), (3000, 136, 3), (70, 4, 501)])
def test_workers_size_and_alignment_do_not_change_a_bit(m, n, size):
    cov = random_cov(n)
    one, *more = (hadamard(0, cov, m, size=size, rng=9, workers=workers) for workers in (1, 2, 5))
    assert all(np.array_equal(one, other) for other in more)
    for offset in range(8):
        memory = np.full(m * n + 8, 7.0)
        out = hadamard(0, cov, m, rng=9, out=memory[offset : offset + m * n].reshape(m, n))
        assert np.array_equal(out, one[0])
        assert np.count_nonzero(memory == 7) == 8


@pytest.mark.native
@pytest.mark.any_simd
@pytest.mark.parametrize(
    "shape",
    [(65, 64, 1500), (128, 120, 400), (129, 20, 1000), (130, 3, 1500), (513, 100, 150)],
    ids=str,
)
def test_no_statistic_tells_it_from_the_gram_route(frames, shape):
    """docs/wide.md has the larger study."""
    found = frames.p_values(frames.measured("hadamard", *shape), frames.measured("gram", *shape))
    assert min(found.values()) > LEVEL / len(found), found


@pytest.mark.parametrize("rounds", [1, 2])
def test_those_statistics_refuse_too_few_rounds(frames, rounds):
    shape = 257, 250, 80
    with frames.with_rounds(rounds):
        weak = frames.measured("hadamard", *shape)
    found = frames.p_values(weak, frames.measured("gram", *shape))
    assert min(found.values()) < LEVEL / len(found)


@pytest.mark.native
@pytest.mark.any_simd
@pytest.mark.parametrize(("m", "n"), [(65, 30), (128, 5)])
def test_every_row_has_haars_law(m, n):
    unit = hadamard(0, np.eye(n), m, size=3000, rng=4) * np.sqrt(m) / (m - 1)
    assert has_law((unit[:, :, -2:] + 1) / 2, stats.beta((m - 2) / 2, (m - 2) / 2))
    assert has_law((unit**2).sum(axis=2), stats.beta(n / 2, (m - 1 - n) / 2))


@pytest.mark.any_simd
@pytest.mark.parametrize("chunk", [None, 999, 20_000])
@pytest.mark.parametrize(("method", "m"), [("hadamard", 25_001), ("hadamard", 9), ("auto", 9)])
def test_pieces_are_the_same_rows(backend, method, m, chunk):
    arguments, options = (1, random_cov(3), m), {"method": method, "ddof": 0, "rng": 3}
    whole = exact_normal(*arguments, **options)
    pieces = list(exactmc.stream.exact_normal(*arguments, **options, chunk=chunk))
    lazy = exactmc.dask.exact_normal(*arguments, **options, chunk=chunk)
    assert [len(x) for x in pieces] == list(lazy.chunks[0])
    assert len(pieces[0]) == min(chunk or m, m)
    assert np.allclose(np.vstack(pieces), whole, rtol=0, atol=1e-13)
    assert np.allclose(lazy.compute(), whole, rtol=0, atol=1e-13)


@pytest.mark.native
@pytest.mark.any_simd
def test_a_stream_holds_one_block():
    def first_pieces():
        pieces = exactmc.stream.exact_normal(0, np.eye(20), 10**11, method="hadamard", chunk=100)
        for _ in range(200):
            next(pieces)

    assert peak_memory(first_pieces) < 1.2 * 8 * 8193 * 20


@pytest.mark.any_simd
def test_a_dense_covariance_gets_it_only_by_name(backend):
    cov = exactmc.factor(random_cov(100))
    gram = exact_normal(0, cov, 300, method="gram", rng=1)
    assert np.array_equal(exact_normal(0, cov, 300, rng=1), gram)
    assert np.allclose(next(exactmc.stream.exact_normal(0, cov, 300, rng=1)), gram, atol=1e-12)


def test_only_pieces_take_a_method_of_none():
    with pytest.raises((TypeError, ValueError), match="method must be"):
        exact_normal(0, 1, 100, method=None)


@pytest.mark.parametrize("module", [exactmc, exactmc.stream, exactmc.dask])
def test_refusals(module):
    with pytest.raises(ValueError, match=r"design=\"sobol\" needs .* got 'hadamard'"):
        module.exact_normal(0, 1, 100, method="hadamard", design="sobol")
    with pytest.raises(ValueError, match=r"method must be .*hadamard.*got 'walsh'"):
        module.exact_normal(0, 1, 100, method="walsh")

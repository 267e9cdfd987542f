"""Every kind of tail sample, in batches, in the caller's memory and in pieces."""

import pickle

import numpy as np
import pandas as pd
import pytest

import exactmc
from helpers import assert_weighted_moments, has_low_levels, peak_memory, random_cov, stock_model

MODEL = stock_model(9, 2)[0]
KINDS = {
    "aimed": (random_cov(4), 3001, {"portfolio": 1}),
    "aimed t": (random_cov(4), 3001, {"portfolio": 1, "df": 6, "design": "random"}),
    "aimed at gains": (random_cov(4), 3001, {"portfolio": 1, "level": 0.02}),
    "equal": (random_cov(4), 3001, {"portfolio": 1, "level": None}),
    "unaimed": (random_cov(4), 3001, {"portfolio": None, "df": 3}),
    "unaimed, nearly square": (random_cov(60), 61, {"portfolio": None, "df": 4}),
    "unaimed hadamard": (MODEL, 16_387, {"portfolio": None, "df": 4, "design": "random"}),
    "inexact": (random_cov(4), 3001, {"portfolio": 1, "exact": False}),
    "inexact factors": (MODEL, 3001, {"portfolio": 1, "df": 4, "exact": False}),
    "inexact unaimed": (MODEL, 3001, {"portfolio": None, "df": 4, "exact": False}),
}
each_kind = pytest.mark.parametrize(("cov", "m", "options"), KINDS.values(), ids=KINDS)


@has_low_levels
@each_kind
def test_the_pieces_join_to_the_whole(backend, cov, m, options):
    x, p = whole = exactmc.tail_sample(1, cov, m, rng=1, **options)
    assert type(whole) is exactmc.TailSample
    chunk = m // 7 + 3
    pairs = list(exactmc.stream.tail_sample(1, cov, m, chunk=chunk, rng=1, **options))
    assert all(len(pair.scenarios) == len(pair.probabilities) == chunk for pair in pairs[:-1])
    assert np.allclose(np.vstack([pair.scenarios for pair in pairs]), x, rtol=1e-9, atol=1e-9)
    assert np.array_equal(np.concatenate([pair.probabilities for pair in pairs]), p)
    for lazy_chunk in (chunk, None):
        lazy = exactmc.dask.tail_sample(1, cov, m, chunk=lazy_chunk, rng=1, **options)
        lazy = pickle.loads(pickle.dumps(lazy))
        assert lazy.probabilities.chunks == lazy.scenarios.chunks[:1]
        assert np.allclose(lazy.scenarios.compute(), x, rtol=1e-9, atol=1e-9)
        assert np.array_equal(lazy.probabilities.compute(), p)


@has_low_levels
@each_kind
def test_a_batch_shares_its_probabilities(backend, cov, m, options):
    x, p = exactmc.tail_sample(1, cov, m, rng=1, **options)
    out = np.empty((2, 1, *x.shape))
    batch, shared = exactmc.tail_sample(1, cov, m, size=(2, 1), rng=1, out=out, **options)
    assert batch is out
    assert np.array_equal(shared, p)
    assert np.allclose(batch[0, 0], x, rtol=1e-11, atol=1e-11)
    assert not np.allclose(batch[1, 0], x)
    if options.get("exact", True):
        assert_weighted_moments(batch[1, 0], p, 1, exactmc.factor(cov).cov)
    empty, shared = exactmc.tail_sample(1, cov, m, size=0, **options)
    assert empty.shape == (0, *x.shape)
    assert np.array_equal(shared, p)


def test_labelled_pieces_number_their_rows_within_the_whole():
    cov = pd.DataFrame(random_cov(2), list("ab"), list("ab"))
    x, p = exactmc.tail_sample(0, cov, 999, portfolio=None, df=4, rng=1)
    pairs = exactmc.stream.tail_sample(0, cov, 999, portfolio=None, df=4, chunk=400, rng=1)
    scenarios, probabilities = map(pd.concat, zip(*pairs, strict=True))
    pd.testing.assert_frame_equal(scenarios, x)
    pd.testing.assert_series_equal(probabilities, p)
    batch, shared = exactmc.tail_sample(0, cov, 999, portfolio=None, df=4, size=2)
    assert type(batch) is type(shared) is np.ndarray


@pytest.mark.parametrize("portfolio", [1, None])
def test_a_stream_holds_nothing_as_long_as_the_sample(backend, portfolio):
    def first_piece():
        options = {"portfolio": portfolio, "df": 4, "exact": False, "chunk": 1000}
        x, p = next(exactmc.stream.tail_sample(0, np.eye(2), 10**11, **options))
        assert np.isfinite(x).all()
        assert p.min() > 0

    assert peak_memory(first_piece) < 2e6


def test_an_unfit_out_is_refused_untouched():
    out = np.zeros((99, 3))
    with pytest.raises(ValueError, match=r"out must have shape \(99, 2\)"):
        exactmc.tail_sample(0, np.eye(2), 99, portfolio=1, out=out)
    assert not out.any()

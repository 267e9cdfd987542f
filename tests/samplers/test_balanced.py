"""The balanced bootstrap."""

import numpy as np
import pytest
from scipy import stats

import exactmc
from exactmc._contract.sources import Allotment, Balanced
from exactmc._runtime.backend import kernels
from helpers import LEVEL, assert_moments, assert_three_moments, may_bend_tails, risk

HISTORY = np.random.default_rng(0).standard_t(6, (500, 3))


def balanced(history, m, rng=1, **options):
    return exactmc.exact_bootstrap(history, m, design="balanced", rng=rng, **options)


def days_drawn(days, m, items, fixed=0, copies=1):
    """From the source itself, whose table holds each day's number."""
    numbers = np.arange(days)
    source = Balanced(
        1.0 * numbers[:, None], np.zeros(days), Allotment(numbers, fixed, copies, m), 7
    )
    out = np.empty((items, m, 1))
    kernels().map_rows(source, 0, np.ones((1, 1)), np.zeros(1), 1, out)
    return out[..., 0].astype(int)


def is_even(counts):
    return stats.chisquare(np.ravel(counts)).pvalue > LEVEL


@pytest.mark.parametrize(("days", "m"), [(7, 3), (7, 7), (7, 30), (100, 1025), (3000, 1000)])
def test_each_day_is_drawn_as_often_as_can_be_and_on_average_just_its_share(backend, days, m):
    counts = np.array([np.bincount(drawn, minlength=days) for drawn in days_drawn(days, m, 400)])
    assert set(counts.ravel()) <= {m // days, -(-m // days)}
    assert np.abs(counts.mean(axis=0) - m / days).max() < 6 * 0.5 / np.sqrt(400)


def test_a_long_day_gets_its_fixed_copies(backend):
    counts = np.array([np.bincount(drawn) for drawn in days_drawn(10, 25, 50, fixed=2, copies=3)])
    assert np.all(counts[:, :2] == 3)
    assert set(counts[:, 2:].ravel()) == {2, 3}


@pytest.mark.any_simd
@pytest.mark.parametrize("m", [5, 17, 64])
def test_any_two_rows_take_any_two_days_alike(backend, m):
    drawn = days_drawn(m, m, 20_000)
    for first, second in [(0, 1), (0, m // 2), (3, m - 1)]:
        pairs = np.bincount(drawn[:, first] * m + drawn[:, second], minlength=m * m)
        assert is_even(pairs.reshape(m, m)[~np.eye(m, dtype=bool)])


@pytest.mark.any_simd
def test_a_long_samples_order_has_no_pattern(backend):
    m = 300_007
    cells = days_drawn(m, m, 1)[0] * 16 // m
    assert is_even(np.bincount(np.arange(m) * 16 // m * 16 + cells))
    for lag in (1, 2, 240, 512, 1024):
        assert is_even(np.bincount(cells[:-lag] * 16 + cells[lag:]))
    assert not is_even(np.bincount(np.sort(cells)[:-1] * 16 + np.sort(cells)[1:]))


def test_without_noise_whole_multiples_give_history_itself(backend):
    x = balanced(HISTORY, 1500, smooth=0, ddof=0)
    assert np.allclose(np.sort(x, axis=0)[::3], np.sort(HISTORY, axis=0), rtol=0, atol=1e-12)


@may_bend_tails
@pytest.mark.parametrize("m", [4, 20, 499, 1234])
def test_the_moments_are_exact(backend, m):
    for x in balanced(HISTORY, m, size=2):
        assert_moments(x, HISTORY.mean(axis=0), np.cov(HISTORY.T))


def test_other_targets_are_met(backend):
    x = balanced(HISTORY, 3000, mean=1, cov=1 + np.eye(3), skewness=[1, 0, -1])
    assert_three_moments(x, 1, 1 + np.eye(3), [1, 0, -1])
    assert np.all(balanced(np.ones((5, 2)), 1) == 1)


@pytest.mark.any_simd
@pytest.mark.parametrize("m", [1000, 2500, 3700, 10_000])
@pytest.mark.parametrize("jump", [-0.3, 0.3])
def test_an_outlier_does_not_rescale_the_ordinary_days(backend, jump, m):
    history = 0.005 * np.random.default_rng(0).normal(size=(2500, 5))
    history[100, 0] = jump
    x = balanced(history, m, size=40)
    errors = risk(x[..., 0], axis=1)[0] / risk(history[:, 0])[0] - 1
    assert np.median(np.abs(errors)) < 0.05


@pytest.mark.any_simd
@pytest.mark.parametrize("smooth", [0.2, 0.4])
@pytest.mark.parametrize("jump", [-0.9, 20])
@pytest.mark.parametrize("column", [0, 7])
def test_an_outlier_does_not_widen_the_noise(backend, column, jump, smooth):
    history = 0.005 * np.random.default_rng(3).normal(size=(2000, 8))
    history[7, column] = jump
    x = balanced(history, 10_000, smooth=smooth, size=10)
    assert np.allclose(risk(x, axis=1).mean(axis=1), risk(history), rtol=0.08)
    assert len(np.unique(x[0], axis=0)) == 10_000
    assert_moments(x[0], history.mean(axis=0), np.cov(history.T))


def test_a_peg_that_breaks_once_stays_a_peg(backend):
    history = np.column_stack([HISTORY, np.zeros(500)])
    history[9, 3] = -0.2
    x = balanced(history, 2000)
    assert_moments(x, history.mean(axis=0), np.cov(history.T))
    assert np.allclose(np.sort(x[:, 3]), np.repeat(np.sort(history[:, 3]), 4), rtol=0, atol=2e-4)


@pytest.mark.any_simd
def test_a_wide_history_keeps_its_tails(backend):
    history = exactmc.multivariate_t(0, np.eye(400), 4, 1000, rng=0)
    errors = risk(balanced(history, 1000)).mean(axis=1) / risk(history).mean(axis=1) - 1
    assert np.abs(errors).max() < 0.02


@pytest.mark.native
@pytest.mark.any_simd
def test_every_stocks_tails_are_near_historys(stock_returns):
    x = balanced(stock_returns.to_numpy(), 10_000, size=60)
    errors = risk(x, axis=1) / risk(stock_returns.to_numpy())[:, None] - 1
    assert np.sqrt(np.mean(errors**2, axis=1)).max() < 0.03


@pytest.mark.parametrize("skewness", [None, 0.5])
def test_the_pieces_join_to_the_whole(backend, skewness):
    options = {"design": "balanced", "skewness": skewness, "rng": 1}
    x = exactmc.exact_bootstrap(HISTORY, 3001, **options)
    pieces = exactmc.stream.exact_bootstrap(HISTORY, 3001, chunk=97, **options)
    assert np.allclose(np.vstack(list(pieces)), x, rtol=0, atol=1e-11)
    lazy = exactmc.dask.exact_bootstrap(HISTORY, 3001, chunk=700, **options)
    assert np.allclose(lazy.compute(), x, rtol=0, atol=1e-11)


@pytest.mark.native
@may_bend_tails
@pytest.mark.parametrize(
    "history",
    [HISTORY, np.vstack([HISTORY, -HISTORY]), HISTORY[:4], np.vstack([HISTORY, [99, 0, 0]])],
    ids=["plain", "equal pairs", "all equal", "outlier"],
)
def test_backends_and_threads_agree_where_lengths_tie_too(on_both_backends, history):
    native, fallback = on_both_backends(lambda: balanced(history, 20_001, size=2))
    assert np.allclose(native, fallback, rtol=0, atol=1e-10)
    assert np.array_equal(*(balanced(history, 200_001, workers=count) for count in (1, 3)))


def test_another_design_is_refused():
    with pytest.raises(ValueError, match="design must be one of 'random', 'balanced'"):
        exactmc.exact_bootstrap(HISTORY, 99, design="sobol")

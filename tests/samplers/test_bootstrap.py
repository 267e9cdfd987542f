"""exact_bootstrap: its moments, its law, its tails on real data, and its refusals."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import exactmc
from exactmc import ConvergenceError, InfeasibleError
from helpers import (
    LEVEL,
    assert_moments,
    assert_three_moments,
    has_law,
    kollo,
    may_bend_tails,
    peak_memory,
    random_cov,
    standardised,
)

MEAN, COV, TAU = np.arange(4.0), random_cov(4), [3, -1, 0, 1]
HISTORY = np.random.default_rng(0).standard_t(4, (600, 4)) @ random_cov(4, seed=1) + [5, 0, -1, 2]


def risk(profits):
    value_at_risk = np.quantile(-profits, 0.99, axis=0)
    return np.array([value_at_risk, (-profits).mean(axis=0, where=-profits >= value_at_risk)])


@pytest.mark.parametrize("ddof", [0, 1])
@pytest.mark.parametrize(("m", "smooth"), [(5, 0.2), (2001, 0), (2001, 1)])
def test_it_keeps_historys_own_moments(backend, m, smooth, ddof):
    for x in exactmc.exact_bootstrap(HISTORY, m, smooth=smooth, ddof=ddof, size=2, rng=0):
        assert_moments(x, HISTORY.mean(axis=0), np.cov(HISTORY.T, ddof=ddof), ddof)


@pytest.mark.parametrize("root", ["symmetric", "cholesky"])
@pytest.mark.parametrize("cov", [None, COV])
def test_three_moments_are_exact(backend, cov, root):
    x = exactmc.exact_bootstrap(HISTORY, 3000, mean=MEAN, cov=cov, skewness=TAU, root=root, rng=0)
    assert_three_moments(x, MEAN, np.cov(HISTORY.T) if cov is None else cov, TAU, root)


@pytest.mark.any_simd
@pytest.mark.parametrize("root", ["symmetric", "cholesky"])
@pytest.mark.parametrize("skewed", [False, True])
def test_rows_are_evenly_picked_days_as_impose_moments_moves_them(backend, root, skewed):
    days, m = HISTORY[:40], 40_000
    tau = kollo(days, root) if skewed else None
    x = exactmc.exact_bootstrap(days, m, mean=0, cov=COV, skewness=tau, smooth=0, root=root, rng=0)
    moved = exactmc.impose_moments(days, 0, COV, root=root, ddof=0)
    distances = np.linalg.norm(x[:, None] - moved, axis=2)
    assert distances.min(axis=1).max() < 0.15
    assert stats.chisquare(np.bincount(distances.argmin(axis=1), minlength=40)).pvalue > LEVEL


@pytest.mark.any_simd
@pytest.mark.parametrize("smooth", [0.2, 0.7])
def test_the_noise_is_in_proportion_to_the_row(backend, smooth):
    """Any direction then has the law of a mixture of normals, one for each day."""
    sizes = np.geomspace(0.02, 5, 30)[:, None]
    y = standardised(sizes * np.random.default_rng(0).choice([-1, 1], (30, 3)))
    centres, sds = np.sqrt(1 - smooth**2) * y[:, 0], smooth * np.sqrt(np.mean(y**2, axis=1))

    class Mixture:
        def cdf(x):
            return stats.norm.cdf(x[..., None], centres, sds).mean(axis=-1)

    # Whitening moves a sample by its own error, so only a few of many rows are looked at.
    x = exactmc.exact_bootstrap(y, 200_000, smooth=smooth, ddof=0, rng=0)
    assert has_law(x[:5000, 0], Mixture)
    rng = np.random.default_rng(0)
    assert not has_law(rng.choice(centres, 5000) + smooth * rng.standard_normal(5000), Mixture)


@pytest.mark.parametrize("skewed", [False, True])
def test_the_tails_of_real_portfolios(stock_returns, skewed):
    rng, tau = np.random.default_rng(0), kollo(stock_returns) if skewed else None
    weights = np.vstack([rng.dirichlet(np.ones(20), 20), rng.standard_normal((20, 20))]).T
    x = exactmc.exact_bootstrap(stock_returns, 100_000, skewness=tau, rng=0)
    assert list(x.columns) == list(stock_returns.columns)
    assert x.iloc[:, 0].is_unique

    def mean_errors(sample):
        found, own = (risk(table.to_numpy() @ weights) for table in (sample, stock_returns))
        return np.abs(found / own - 1).mean(axis=1)

    assert np.all(mean_errors(x) < 0.03)
    assert np.all(mean_errors(exactmc.exact_normal(x.mean(), x.cov(), 20_000, rng=0)) > 0.1)


@may_bend_tails
@pytest.mark.native
@pytest.mark.parametrize(("n", "tau"), [(1, None), (4, TAU), (11, None), (601, None)])
def test_the_backends_agree(on_both_backends, n, tau):
    history = np.random.default_rng(n).standard_t(5, (2 * n + 99, n))
    native, fallback = on_both_backends(
        lambda: exactmc.exact_bootstrap(history, 1301, skewness=tau, rng=5)
    )
    assert np.abs(native - fallback).max() < 1e-10


@pytest.mark.native
def test_threads_change_no_bit():
    one, three = (exactmc.exact_bootstrap(HISTORY, 100_001, rng=0, workers=k) for k in (1, 3))
    assert np.array_equal(one, three)


def test_singular_histories_and_targets(backend):
    history = np.column_stack([HISTORY, HISTORY.sum(axis=1), np.full(600, 1e-4)])
    for cov in (None, 4 * np.cov(history.T)):
        x = exactmc.exact_bootstrap(history, 500, cov=cov, rng=0)
        assert_moments(
            x[:, :5],
            history.mean(axis=0)[:5],
            np.cov(history.T[:5]) if cov is None else cov[:5, :5],
        )
        assert np.allclose(x[:, 4], x[:, :4].sum(axis=1), rtol=0, atol=1e-12)
        assert np.all(x[:, 5] == 1e-4)

    short, flat = HISTORY[:3], random_cov(4, rank=2)
    assert_moments(exactmc.exact_bootstrap(short, 50), short.mean(axis=0), np.cov(short.T))
    assert_moments(exactmc.exact_bootstrap(HISTORY, 3, mean=0, cov=flat), 0, flat)
    assert np.all(exactmc.exact_bootstrap([[1, 2], [1, 2]], 4) == [1, 2])


def test_a_series_keeps_its_name():
    x = exactmc.exact_bootstrap(pd.Series(HISTORY[:, 0], name="a"), 9)
    assert (list(x.columns), x.shape) == (["a"], (9, 1))


@pytest.mark.parametrize(("smooth", "excess"), [(0.2, 0.07), (0.1, 0.02)])
def test_how_much_the_noise_fattens_one_variable(smooth, excess):
    history = stats.norm.ppf(np.arange(0.5, 5000) / 5000)
    x = exactmc.exact_bootstrap(history, 500_000, smooth=smooth, rng=0)
    assert risk(x[:, 0])[1] / risk(history)[1] - 1 == pytest.approx(excess, abs=0.01)


def test_labels_follow_cov():
    history = pd.DataFrame(HISTORY, columns=list("abcd"))
    cov = pd.DataFrame(COV, index=list("dcba"), columns=list("dcba"))
    x = exactmc.exact_bootstrap(history, 300, mean=history.mean(), cov=cov, rng=0)
    assert list(x.columns) == list("dcba")
    plain = exactmc.exact_bootstrap(HISTORY[:, ::-1], 300, cov=COV, rng=0)
    assert np.allclose(x, plain, rtol=0, atol=1e-12)


@pytest.mark.any_simd
@pytest.mark.parametrize("options", [{"smooth": 0}, {"cov": COV, "skewness": TAU}])
def test_pieces_give_the_sample(backend, options):
    history = HISTORY.copy()
    pieces = exactmc.stream.exact_bootstrap(history, 2000, **options, chunk=333, rng=3)
    lazy = exactmc.dask.exact_bootstrap(history, 2000, **options, chunk=900, rng=3)
    history[:] = 0  # They hold their own copy.
    x = exactmc.exact_bootstrap(HISTORY, 2000, **options, rng=3)
    assert np.abs(np.vstack(list(pieces)) - x).max() < 1e-11
    assert np.abs(lazy.compute() - x).max() < 1e-11


@pytest.mark.any_simd
def test_no_second_array_is_made(backend):
    out = np.empty((250_000, 4))
    assert peak_memory(lambda: exactmc.exact_bootstrap(HISTORY, len(out), out=out)) < out.nbytes / 2


@pytest.mark.parametrize(
    ("history", "options", "error", "message"),
    [
        (HISTORY, {"smooth": -0.1}, ValueError, "smooth must be .* from 0 to 1"),
        (HISTORY, {"smooth": 1.01}, ValueError, "smooth must be .* from 0 to 1"),
        (HISTORY, {"smooth": np.nan}, ValueError, "smooth must be"),
        ([[1, 2], [np.nan, 3]], {}, ValueError, r"history\[1, 0\] is nan"),
        (HISTORY[:0], {}, ValueError, "history must be a non-empty table"),
        (HISTORY[:1], {}, InfeasibleError, "history must have at least 2 rows"),
        (HISTORY[:4], {"cov": COV}, InfeasibleError, "history must .* rank at least 4"),
        (HISTORY[:4], {"skewness": 0}, InfeasibleError, "history must .* only 4 rows"),
        (HISTORY, {"cov": np.eye(3)}, ValueError, r"cov must have shape \(4, 4\) to match history"),
        (HISTORY, {"m": 4}, InfeasibleError, "at least 5, .* history's covariance"),
    ],
)
@pytest.mark.parametrize("module", [exactmc, exactmc.stream, exactmc.dask])
def test_bad_input(module, history, options, error, message):
    with pytest.raises(error, match=message):
        module.exact_bootstrap(history, **{"m": 100} | options)


@may_bend_tails
@pytest.mark.parametrize(
    ("history", "m", "options"),
    [
        (np.column_stack([HISTORY, np.arange(600) == 7]), 20, {}),  # The event is not drawn.
        (HISTORY[:5], 5, {}),
        (HISTORY[:5], 1000, {"skewness": 0.1}),
    ],
)
def test_draws_that_are_too_alike_are_refused_whole(backend, history, m, options):
    out = np.zeros((3, m, history.shape[1]))
    with pytest.raises(ConvergenceError, match=r"smooth such as 0\.2"):
        exactmc.exact_bootstrap(history, m, smooth=0, size=3, rng=0, out=out, **options)
    assert not out.any()
    x = exactmc.exact_bootstrap(history, 2 * m, smooth=0.2, rng=0, **options)
    assert_moments(x, history.mean(axis=0), np.cov(history.T))


def test_the_rows_leave_historys_range_and_the_advice_keeps_them_in_it():
    history = np.random.default_rng(1).lognormal(size=(1000, 3))
    assert np.mean(exactmc.exact_bootstrap(history, 100_000, rng=0) < 0) == pytest.approx(
        0.04, abs=0.01
    )
    assert exactmc.exact_bootstrap(history, 100_000, smooth=0, design="balanced", rng=0).min() > 0
    assert exactmc.Norta.from_data(history).sample(100_000, rng=0).min() == history.min()

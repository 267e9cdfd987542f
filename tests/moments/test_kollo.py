"""The rejection-free construction: `exact_kollo` and `impose_moments`."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import exactmc
from exactmc import ConvergenceError, InfeasibleError, exact_kollo, impose_moments
from helpers import (
    assert_moments,
    assert_three_moments,
    has_mean,
    kollo,
    may_bend_tails,
    random_cov,
    standardised,
)

ROOTS = ["symmetric", "cholesky"]
SHAPES = [
    (3, 1),
    (4, 2),
    (7, 5),
    (50, 1),
    (241, 3),
    (1025, 10),
    (202, 200),
    (3000, 200),
    (900, 300),
]


def some_skewness(n, size=0.5):
    return size * np.cos(np.arange(n) + 1.0)


def toward_the_bound(m, n, share, angle):
    """The skewness at this share of the way to the bound, at an angle from p's first axis."""
    c, s = np.cos(angle), np.sin(angle)
    length = np.sqrt((m / 2 - 1) / (1 - c * c * (m - 3) / (2 * (m - 2))))
    p = np.zeros(n)
    p[:2] = share * length * c, share * length * s
    return n * linalg.helmert(n, full=True).T @ p


@may_bend_tails
@pytest.mark.parametrize("root", ROOTS)
@pytest.mark.parametrize(("m", "n"), SHAPES)
def test_three_moments_are_exact(backend, root, m, n):
    mean, cov, tau, ddof = np.arange(n), random_cov(n), some_skewness(n, 0.3), m % 2
    x = exact_kollo(mean, cov, tau, m, root=root, ddof=ddof, rng=m)
    assert_three_moments(x, mean, cov, tau, root, ddof)
    draws = np.random.default_rng(m).standard_t(5, (m, n))
    x = impose_moments(draws, mean, cov, tau, root=root, ddof=ddof)
    assert_three_moments(x, mean, cov, tau, root, ddof)


def test_a_sample_wide_enough_for_blas(backend):
    cov, tau = random_cov(725), some_skewness(725)
    x = exact_kollo(0, cov, tau, 1600, rng=1)
    assert_moments(x, 0, cov)
    assert np.abs(kollo(x) - tau).max() < 1e-9


def test_a_million_rows(backend):
    cov, tau = random_cov(3), [9, -4, 2]
    assert_three_moments(exact_kollo(1, cov, tau, 10**6, rng=1), 1, cov, tau)


def test_every_small_sample_of_a_batch_is_exact(backend):
    cov, tau = random_cov(3), [0.5, 0, -0.5]
    for x in exact_kollo(0, cov, tau, 5, size=400, rng=2):
        assert_three_moments(x, 0, cov, tau)


@pytest.mark.parametrize("angle", [0, 0.7, np.pi / 2, 2.5, np.pi])
@pytest.mark.parametrize("share", [0.2, 0.5, 0.8, 0.95])
@pytest.mark.parametrize("m", [12, 2000])
def test_targets_near_the_bound(backend, m, share, angle):
    tau = toward_the_bound(m, 4, share, angle)
    for x in exact_kollo(0, np.eye(4), tau, m, size=3, rng=3):
        assert_three_moments(x, 0, np.eye(4), tau)


def test_beyond_the_bound_says_how_many_rows_would_do(backend):
    tau = toward_the_bound(100, 4, 1 - 1e-6, 0.7)
    with pytest.raises(InfeasibleError, match=r"no sample of 99 rows.*at least 100\."):
        exact_kollo(0, np.eye(4), tau, 99)
    with pytest.raises(InfeasibleError, match="no sample of 99 rows"):
        impose_moments(np.random.default_rng(0).random((99, 4)), skewness=tau)
    with pytest.raises(InfeasibleError, match="no sample"):
        exact_kollo(0, np.eye(2), 1e300, 99)
    with pytest.raises(InfeasibleError, match=r"at least n \+ 2 = 6"):
        exact_kollo(0, np.eye(4), 0, 5)
    with pytest.raises(InfeasibleError, match="undefined for a singular"):
        exact_kollo(0, np.ones((2, 2)), 0, 50)


def test_a_failed_search_leaves_out_alone(backend):
    out = np.full((100, 4), 7.0)
    with pytest.raises(ConvergenceError, match="more rows"):
        exact_kollo(0, np.eye(4), toward_the_bound(100, 4, 1 - 1e-13, np.pi / 2), 100, out=out)
    assert np.all(out == 7)


def test_colouring_with_the_other_root_misses(backend):
    cov, tau = random_cov(3), [2, 2, 2]
    x = exact_kollo(0, cov, tau, 500, root="cholesky", rng=4)
    assert np.abs(kollo(x, "symmetric") - tau).max() > 0.1


@pytest.mark.parametrize("root", ROOTS)
def test_scales_far_apart(backend, root):
    sd = 10.0 ** np.array([-40, 30, 0, -7])
    cov, tau = random_cov(4) * np.outer(sd, sd), some_skewness(4)
    x = exact_kollo(0, cov, tau, 300, root=root, rng=5)
    assert_moments(x, 0, cov)
    assert np.allclose(exactmc.kollo_skewness(x, root=root), tau, rtol=0, atol=1e-10)
    # In the limit of such scales, the symmetric root is Cholesky's from the largest variable down.
    order = np.argsort(-sd) if root == "symmetric" else np.arange(4)
    assert np.allclose(kollo((x / sd)[:, order], "cholesky"), tau[order], rtol=0, atol=1e-5)


@pytest.mark.any_simd
def test_the_law_is_that_of_the_construction_on_plain_draws(backend):
    """The sampler whitens by Cholesky, for speed, and `impose_moments` symmetrically."""
    cov, tau, count = random_cov(3), [3, -1, 1], 300
    drawn = exact_kollo(0, cov, tau, 1100, size=count, rng=6)
    plain = np.random.default_rng(6).standard_normal((count, 1100, 3))
    imposed = np.array([impose_moments(z, 0, cov, tau) for z in plain])
    for power in (3, 4):
        assert has_mean((drawn**power).mean(axis=1) - (imposed**power).mean(axis=1), 0)
    assert has_mean(drawn[:, [0, -1]], 0)


@may_bend_tails
@pytest.mark.native
@pytest.mark.parametrize("size", [0.3, 1.0])
@pytest.mark.parametrize(("m", "n"), SHAPES[2:])
def test_backends_agree(on_both_backends, m, n, size):
    cov, tau = exactmc.factor(random_cov(n)), some_skewness(n, size * (n if m > 20 else 1) ** 0.7)
    draws = np.random.default_rng(m).standard_t(5, (m, n))
    for call in (
        lambda: exact_kollo(1, cov, tau, m, size=2, rng=7),
        lambda: impose_moments(draws, 1, cov, tau),
    ):
        native, fallback = on_both_backends(call)
        assert np.abs(native - fallback).max() < 1e-9


@pytest.mark.native
def test_workers_and_size_do_not_change_a_bit():
    cov, tau = random_cov(5), some_skewness(5, 8)
    one, more = (exact_kollo(0, cov, tau, 100_001, size=3, rng=8, workers=w) for w in (1, 2))
    assert np.array_equal(one, more)
    assert np.array_equal(one[0], exact_kollo(0, cov, tau, 100_001, rng=8))


def test_a_bump_moves_the_scenarios_a_little(backend):
    cov, tau = random_cov(4), some_skewness(4, 6)
    before = exact_kollo(0, cov, tau, 500, rng=9)
    assert np.abs(exact_kollo(0, cov + 1e-7, tau + 1e-7, 500, rng=9) - before).max() < 1e-5


def test_real_returns_get_mild_tails(backend, stock_returns):
    mean, cov, tau = stock_returns.mean(), stock_returns.cov(), kollo(stock_returns)
    x = exact_kollo(mean, cov, tau, 10_000, rng=10)
    assert_three_moments(x, mean, cov, tau)
    assert np.abs(stats.kurtosis(x)).max() < 0.5
    assert np.abs(stats.zscore(x.to_numpy())).max() < 6


@pytest.mark.any_simd
def test_a_bootstrap_keeps_its_fat_tails(backend, stock_returns):
    mean, cov, tau = stock_returns.mean(), stock_returns.cov(), kollo(stock_returns)
    drawn = stock_returns.sample(100_000, replace=True, random_state=0)
    x = impose_moments(drawn, mean, cov, tau)
    assert_three_moments(x, mean, cov, tau)
    assert x.index.equals(drawn.index)
    before, after = (((standardised(y) ** 2).sum(axis=1) ** 2).mean() for y in (drawn, x))
    assert abs(after / before - 1) < 0.03
    assert ((x.to_numpy() - drawn.to_numpy()) / np.sqrt(np.diag(cov))).std() < 0.05


@pytest.mark.parametrize("root", ROOTS)
@pytest.mark.parametrize(("m", "n"), [(5, 3), (30, 1), (40, 6), (3000, 6)])
@pytest.mark.parametrize("nudge", [0, 1e-10])
def test_a_sample_on_target_stays_put(backend, root, m, n, nudge):
    x = np.random.default_rng(m).lognormal(size=(m, n)) @ linalg.cholesky(random_cov(n))
    if m == 40:
        x[:, 0] = x.sum(axis=1) ** 2  # Its own share of the spread is beyond the margin.
    kept = x.copy()
    mean, cov, tau = x.mean(axis=0), np.cov(x, rowvar=False), kollo(x, root) + nudge
    for targets in [(mean, cov, tau), (None, None, tau), (mean, cov), (None, cov), (mean,), ()]:
        moved = impose_moments(x, *targets, root=root)
        assert np.abs((moved - x) / x.std(axis=0)).max() < 1e-11 + 1000 * nudge
        assert not np.shares_memory(moved, x)
    assert np.array_equal(x, kept)


def test_none_keeps_the_samples_own(backend):
    x, cov = np.random.default_rng(11).gamma(2, size=(200, 3)) + 1000, random_cov(3)
    assert_three_moments(impose_moments(x, skewness=0), x.mean(axis=0), np.cov(x.T), 0)
    assert_three_moments(impose_moments(x, 0, cov), 0, cov, kollo(x))
    assert_moments(impose_moments(x, mean=0), 0, np.cov(x.T))


def test_singular_covariances_without_a_skewness(backend):
    rng = np.random.default_rng(12)
    full, low = rng.standard_t(5, (60, 5)), rng.standard_t(5, (60, 3)) @ rng.random((3, 5))
    low[:, 2] = 0.1
    own = np.cov(low - low[0], rowvar=False)
    for x in (full, low):
        for cov in (own, random_cov(5, rank=2), np.zeros((5, 5))):
            assert_moments(impose_moments(x, 1, cov), 1, cov)
    assert np.allclose(impose_moments(low, cov=own), low, rtol=0, atol=1e-12)
    with pytest.raises(InfeasibleError, match=r"rank at least 5.*its rank is 3"):
        impose_moments(low, cov=np.eye(5))
    with pytest.raises(InfeasibleError, match="full rank 5"):
        impose_moments(low, skewness=0)


def test_too_few_distinct_rows_are_refused(backend):
    x = np.repeat(np.random.default_rng(13).standard_normal((4, 3)), 20, axis=0)
    with pytest.raises(InfeasibleError, match="distinct rows"):
        impose_moments(x, skewness=kollo(x) / 2)


def test_ties_are_named_as_the_obstacle(backend):
    with pytest.raises(ConvergenceError, match="equal rows stay equal"):
        impose_moments(np.random.default_rng(0).poisson(0.3, 10_000), skewness=0)


def test_labels(backend):
    names, cov, tau = list("bac"), random_cov(3), np.array([1.0, 0, -1])
    frame, series = pd.DataFrame(cov, names, names), pd.Series(tau, names).sort_index()
    expected = pd.DataFrame(exact_kollo(0, cov, tau, 50, rng=14), columns=names)
    pd.testing.assert_frame_equal(exact_kollo(0, frame, series, 50, rng=14), expected)
    shuffled = expected[sorted(names)].set_axis(range(100, 150))
    pd.testing.assert_frame_equal(impose_moments(shuffled, 0, frame, series), shuffled[names])
    column = impose_moments(shuffled["a"], 1, 4, 0.5)
    assert (column.name, column.index[0], round(column.std(), 12)) == ("a", 100, 2)

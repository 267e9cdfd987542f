import numpy as np
import pandas as pd
import pytest
from scipy import stats

import exactmc
from exactmc import ConvergenceError, random_correlation
from helpers import LEVEL, assert_moments, has_law, has_mean


def above(r):
    return r[(..., *np.triu_indices(r.shape[-1], 1))]


def entry_law(d, eta):
    return stats.beta(eta - 1 + d / 2, eta - 1 + d / 2, loc=-1, scale=2)


def beta_radius(d, second):
    return lambda k, u: np.sqrt(stats.beta.ppf(u, (k - 1) / 2, (d - k) / 2 + second))


@pytest.mark.parametrize("eta", [1e-300, 1e-3, 1, 1e8, 1e308])
@pytest.mark.parametrize("d", [1, 2, 3, 8, 96, 97, 110])
def test_structure(backend, d, eta):
    r, lower = (random_correlation(d, eta=eta, cholesky=c, size=9, rng=d) for c in (False, True))
    assert np.array_equal(r, r.swapaxes(1, 2))
    assert np.all(np.diagonal(r, axis1=1, axis2=2) == 1)
    assert np.abs(r).max() == 1
    assert np.array_equal(lower, np.tril(lower))
    assert np.all(np.diagonal(lower, axis1=1, axis2=2) > 0)
    assert np.abs(lower @ lower.swapaxes(1, 2) - r).max() < 1e-14
    for cov in r:
        assert_moments(exactmc.exact_normal(0, cov, d + 1, rng=0), 0, cov)


@pytest.mark.parametrize(
    ("d", "eta"),
    [(2, 0.3), (2, 1), (3, 1e-3), (3, 1), (5, 1), (5, 40), (12, 0.7), (34, 1), (4, 1e8)],
)
def test_every_entry_has_its_beta_law(backend, d, eta):
    values = above(random_correlation(d, eta=eta, size=60_000 // d, rng=1))
    assert has_law(values, entry_law(d, eta))
    assert has_mean(values**2, 1 / (2 * eta + d - 1))


@pytest.mark.any_simd
def test_large_matrices_have_the_law_too(backend):
    assert has_law(above(random_correlation(97, size=600, rng=1)), entry_law(97, 1))


@pytest.mark.parametrize("eta", [0.02, 0.6, 1, 3])
@pytest.mark.any_simd
def test_each_layer_has_its_own_beta_radius(backend, eta):
    lower = random_correlation(4, eta=eta, cholesky=True, size=200_000, rng=2)
    k = np.arange(2, 5)
    left = np.diagonal(lower, axis1=1, axis2=2)[:, 1:] ** 2
    u = stats.beta.cdf(left, (4 - k) / 2 + eta, (k - 1) / 2)
    assert has_law(u, stats.uniform)
    assert has_mean((u - 0.5) * (np.roll(u, 1, axis=1) - 0.5), 0)


def test_the_printed_beta_parameter_is_wrong(backend):
    right, printed = (
        random_correlation(4, radius=beta_radius(4, second), size=10_000, rng=3)
        for second in (1, 1e-300)
    )
    assert has_law(above(right), entry_law(4, 1))
    assert not has_law(above(printed), entry_law(4, 1))
    assert np.abs(np.linalg.det(printed)).max() < 1e-14


@pytest.mark.parametrize("d", [3, 4])
@pytest.mark.any_simd
def test_plain_rejection_gives_the_same_law(backend, d):
    cube = np.triu(np.random.default_rng(d).uniform(-1, 1, (100_000, d, d)), 1)
    cube += cube.swapaxes(1, 2) + np.eye(d)
    kept, drawn = (
        cube[np.linalg.eigvalsh(cube)[:, 0] > 0],
        random_correlation(d, size=50_000, rng=4),
    )
    for measure in (np.linalg.det, lambda r: np.linalg.eigvalsh(r)[:, -1], lambda r: r.sum((1, 2))):
        assert stats.ks_2samp(measure(kept), measure(drawn)).pvalue > LEVEL


@pytest.mark.parametrize(
    ("d", "share"),
    {3: 0.036, 4: 0.108, 5: 0.213, 7: 0.464, 10: 0.787, 12: 0.908, 15: 0.983, 20: 0.999}.items(),
)
@pytest.mark.any_simd
def test_the_shares_of_figure_one(backend, d, share):
    normal = 2 * np.sin(np.pi / 6 * random_correlation(d, size=15_000, rng=5))
    found = np.mean(np.linalg.eigvalsh(normal)[:, 0] < 0)
    assert abs(found - share) < 0.002 + 5 * np.sqrt(share * (1 - share) / 15_000)


def test_any_positive_diagonal(backend):
    diagonal = pd.Series([1e-200, 3, 7e250], list("xyz"))
    cov, sd = random_correlation(3, diagonal=diagonal, rng=6), np.sqrt(diagonal.to_numpy())
    assert list(cov.index) == list(cov.columns) == list("xyz")
    assert np.array_equal(cov, cov.T)
    assert np.array_equal(np.diag(cov), diagonal)
    assert np.allclose(cov / np.outer(sd, sd), random_correlation(3, rng=6), rtol=0, atol=1e-15)
    lower = random_correlation(3, diagonal=diagonal, cholesky=True, rng=6).to_numpy()
    assert np.allclose(lower @ lower.T, cov, rtol=1e-13, atol=0)


def test_accepting_by_the_determinant_raises_eta_by_one(backend):
    def determinant(batch):
        return np.clip(np.linalg.det(batch), 0, 1)

    r = random_correlation(4, accept=determinant, size=10_000, rng=7)
    assert has_law(above(r), entry_law(4, 2))
    assert not has_law(above(r), entry_law(4, 1))
    lower = random_correlation(4, accept=determinant, cholesky=True, size=3, rng=7)
    assert np.allclose(lower @ lower.swapaxes(1, 2), r[:3], rtol=0, atol=1e-14)


@pytest.mark.any_simd
def test_a_spent_budget_leaves_out_alone(backend):
    out = np.full((3, 2, 2), 7.0)
    with pytest.raises(ConvergenceError, match="proposals in a row"):
        random_correlation(2, accept=lambda batch: np.zeros(len(batch)), size=3, out=out)
    assert np.all(out == 7)


@pytest.mark.native
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"eta": 0.05},
        {"eta": 3},
        {"cholesky": True},
        {"radius": lambda k, u: u**k, "accept": lambda batch: batch[:, 0, 1] > 0},
    ],
)
@pytest.mark.parametrize("d", [2, 3, 5, 6, 17, 96, 97, 109, 140])
def test_backends_agree(on_both_backends, d, options):
    native, fallback = on_both_backends(
        lambda: random_correlation(d, size=(7, 5), rng=8, **options)
    )
    assert np.abs(native - fallback).max() < 1e-13


@pytest.mark.native
@pytest.mark.parametrize(("d", "size"), [(4, 20_001), (25, 99), (96, 9), (100, 301), (700, 3)])
def test_workers_and_size_do_not_change_a_bit(d, size):
    one, more = (random_correlation(d, size=size, rng=9, workers=w) for w in (1, 2))
    assert np.array_equal(one, more)
    assert np.array_equal(one[0], random_correlation(d, rng=9))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"eta": 0}, "eta must be positive"),
        ({"eta": np.nan}, "eta must be positive"),
        ({"eta": np.inf}, "eta must be a finite"),
        ({"diagonal": [1, 0, 1]}, r"diagonal\[1\] is 0"),
        ({"diagonal": [1, 1]}, r"shape \(3,\)"),
        ({"accept": 0.5}, "accept must be a function"),
        ({"accept": lambda batch: 0.5}, "one value a matrix"),
        ({"accept": lambda batch: batch[:, 0, 0] * np.nan}, "must be finite"),
        ({"radius": lambda k, u: 1 + u}, r"radius\(2, uniforms\) must lie in \[0, 1\]"),
        ({"radius": lambda k, u: u, "eta": 2}, "eta must be left at 1"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        random_correlation(3, **options)

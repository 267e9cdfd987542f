import numpy as np
import pytest
from scipy import linalg, stats

import exactmc
from exactmc import exact_normal, multivariate_normal
from helpers import assert_moments, has_law, has_mean, random_cov

METHODS = ["gram", "wedderburn"]
# Around the register blocks, the tile, and the width from which BLAS does the work.
SHAPES = [(2, 1), (3, 2), (4, 3), (13, 4), (239, 5), (240, 7), (241, 13), (5000, 10), (51, 50)]
SHAPES += [(700, 101), (302, 301), (604, 601), (1923, 601)]


@pytest.mark.parametrize("method", [*METHODS, "auto"])
@pytest.mark.parametrize(("m", "n"), SHAPES)
def test_moments_are_exact(backend, method, m, n):
    mean, cov, ddof = np.arange(n) - 1.0, random_cov(n), n % 2
    x = exact_normal(mean, cov, m, ddof=ddof, method=method, rng=m)
    assert x.shape == (m, n)
    assert x.flags.c_contiguous
    assert_moments(x, mean, cov, ddof)


@pytest.mark.parametrize("method", METHODS)
def test_every_m_from_rank_plus_one(backend, method):
    cov = random_cov(9, rank=6)
    for m in range(7, 60):
        assert_moments(exact_normal(1, cov, m, method=method, rng=m), 1, cov)
    with pytest.raises(exactmc.InfeasibleError, match=r"m must be at least 7.*got 6"):
        exact_normal(1, cov, 6, method=method)


def test_a_singular_covariance_wide_enough_for_blas(backend):
    cov = random_cov(640, rank=610)
    assert_moments(exact_normal(1, cov, 1500, rng=1), 1, cov)


@pytest.mark.parametrize(("m", "n"), [(2, 1), (3, 2), (7, 6), (20, 6)])
def test_unlucky_draws_are_exact_too(backend, m, n):
    """At m = n + 1, a few draws of so many have a condition number near a million."""
    x = exact_normal(0, np.eye(n), m, method="gram", size=100_000, rng=1)
    assert np.abs(x.mean(axis=1)).max() < 1e-13
    assert np.abs(x.swapaxes(1, 2) @ x / (m - 1) - np.eye(n)).max() < 1e-13


@pytest.mark.parametrize("method", METHODS)
def test_a_million_rows(backend, method):
    cov = random_cov(3)
    assert_moments(exact_normal([1, 2, 3], cov, 10**6, method=method, rng=2), [1, 2, 3], cov)


def test_real_returns(backend, stock_returns):
    mean, cov = stock_returns.mean(), stock_returns.cov()
    x = exact_normal(mean, cov, 100_000, rng=3)
    assert list(x.columns) == list(stock_returns.columns)
    assert_moments(x, mean, cov)


def rows_have_the_conditional_law(x):
    """For white samples, each entry and each row's length is a scaled Beta, wherever it stands."""
    _, m, n = x.shape
    unit = x * np.sqrt(m) / (m - 1)
    return has_law((unit + 1) / 2, stats.beta((m - 2) / 2, (m - 2) / 2)) and has_law(
        (unit**2).sum(axis=2), stats.beta(n / 2, (m - 1 - n) / 2)
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("m", "n"), [(5, 3), (12, 2), (30, 4)])
def test_every_row_has_the_same_law(backend, method, m, n):
    x = exact_normal(0, np.eye(n), m, method=method, size=6000, rng=4)
    assert rows_have_the_conditional_law(x)
    # Exchangeable, but not independent as the text says: any two rows have covariance -1/m.
    assert has_mean(x[:, 0] * x[:, -1], -1 / m)
    assert not has_mean(x[:, 0] * x[:, -1], 0) or m > 12


def test_that_check_refuses_a_qr_without_its_signs():
    z = np.random.default_rng(0).standard_normal((6000, 12, 2))
    q, _ = np.linalg.qr(z - z.mean(axis=1, keepdims=True))
    assert not rows_have_the_conditional_law(np.sqrt(11) * q)


def test_wedderburn_uses_the_corrected_helmert_matrix(backend):
    m, cov = 9, random_cov(3)
    frame = exactmc.random_orthogonal(m - 1, 3, method="givens", rng=5)
    t = -linalg.helmert(m)
    x = exact_normal(0, cov, m, method="wedderburn", rng=5)
    assert np.allclose(x, np.sqrt(m - 1) * t.T @ frame @ linalg.cholesky(cov), rtol=0, atol=1e-13)
    t[-1, 0] *= m - 1  # as printed
    assert np.abs((t.T @ frame).mean(axis=0)).max() > 1e-3


def test_gram_whitens_the_plain_draws_of_the_same_seed(backend):
    z = multivariate_normal(0, np.eye(4), 500, rng=6)
    q, r = np.linalg.qr(z - z.mean(axis=0))
    x = exact_normal(0, np.eye(4), 500, method="gram", rng=6)
    assert np.allclose(x, np.sqrt(499) * q * np.sign(np.diag(r)), rtol=0, atol=1e-13)


def test_plain_draws_have_their_law(backend):
    mean, cov = np.array([1.0, -2, 0, 5, 3]), random_cov(5)
    x = multivariate_normal(mean, cov, 100_000, rng=7)
    z = linalg.solve_triangular(linalg.cholesky(cov, lower=True), (x - mean).T, lower=True).T
    assert has_law(z, stats.norm)
    assert has_law((z**2).sum(axis=1), stats.chi2(5))
    assert np.allclose(multivariate_normal(mean, cov, 300, rng=7), x[:300], rtol=0, atol=1e-14)
    assert multivariate_normal(mean, cov, 0).shape == (0, 5)


@pytest.mark.native
@pytest.mark.parametrize("method", [*METHODS, "plain"])
@pytest.mark.parametrize(("m", "n"), SHAPES)
@pytest.mark.parametrize("singular", [False, True])
def test_backends_agree(on_both_backends, method, m, n, singular):
    cov = exactmc.factor(random_cov(n + 2, rank=n) if singular else random_cov(n))
    if method == "plain":
        native, fallback = on_both_backends(lambda: multivariate_normal(1, cov, m, size=2, rng=8))
    else:
        native, fallback = on_both_backends(
            lambda: exact_normal(1, cov, m, method=method, size=2, rng=8)
        )
    assert np.abs(native - fallback).max() < 1e-11


@pytest.mark.native
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("m", "n", "size"), [(100_003, 7, 1), (3000, 120, 3), (30, 4, 2001)])
def test_workers_and_size_do_not_change_a_bit(method, m, n, size):
    cov = random_cov(n)
    one, *more = (
        exact_normal(0, cov, m, method=method, size=size, rng=9, workers=workers)
        for workers in (1, 2, 5)
    )
    assert all(np.array_equal(one, other) for other in more)
    assert np.array_equal(one[0], exact_normal(0, cov, m, method=method, rng=9))


@pytest.mark.parametrize("method", METHODS)
def test_a_bump_moves_the_scenarios_a_little(backend, method):
    cov = np.eye(4)  # Equal eigenvalues: eigenvectors would jump.
    before = exact_normal(0, cov, 50, method=method, rng=10)
    after = exact_normal(0, cov + 1e-8 * random_cov(4), 50, method=method, rng=10)
    assert 0 < np.abs(after - before).max() < 1e-7

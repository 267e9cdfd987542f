"""Principal axes, and the rule that frees them from LAPACK's choices."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import linalg, stats

from exactmc._covariance import axes
from exactmc._covariance.factor import checked_covariance
from helpers import random_cov


def equal_correlations(n, rho=0.3):
    return rho + (1 - rho) * np.eye(n)


def principal_root(cov):
    return checked_covariance(cov).principal_root()


SCALES = np.geomspace(1e-12, 1e12, 9)
COVARIANCES = {
    "identity": np.eye(7),
    "wide identity": np.eye(70),
    "two, opposed": equal_correlations(2, -0.5),
    "equal": equal_correlations(9),
    "equal, 64": equal_correlations(64),
    "equal, 65": equal_correlations(65),
    "equal and wide": equal_correlations(130),
    "equal and singular": equal_correlations(5, -0.25),
    "blocks": np.kron(np.diag([1, 2, 2, 3]), equal_correlations(20)),
    "many blocks": np.kron(np.eye(70), equal_correlations(2)),
    "circulant": linalg.circulant([4, 1, 0, 0, 0, 0, 0, 1]).astype(float),
    "nearly tied": np.diag([1, 1 + 1e-9, 2]) + 1e-10,
    "badly scaled": random_cov(9) * np.outer(SCALES, SCALES),
    "with a constant": np.diag([1.0, 0, 3]),
    "general": random_cov(12),
    "general and wide": random_cov(90, rank=80),
}


@pytest.mark.parametrize("cov", COVARIANCES.values(), ids=COVARIANCES)
def test_the_root_is_the_same_on_any_lapack(cov, monkeypatch):
    expected, sd = principal_root(cov), np.sqrt(cov.diagonal())
    assert np.all(np.abs(expected.T @ expected - cov) <= 2e-13 * np.outer(sd, sd))
    eigh, rng = linalg.eigh, np.random.default_rng(0)

    def another_eigh(a, **options):
        """As right as the first: other rounding, signs, and bases of repeated eigenvalues."""
        noise = rng.normal(size=a.shape) * 1e-16 * np.abs(a).max()
        values, vectors = eigh(a + noise + noise.T, **options)
        gaps = 1 + np.flatnonzero(np.diff(values) > 1e-13 * values[-1])
        for start, end in pairwise([0, *gaps, len(values)]):
            if end - start > 1:
                turned = stats.ortho_group.rvs(end - start, random_state=rng)
                vectors[:, start:end] = vectors[:, start:end] @ turned
        return values, vectors * rng.choice([-1, 1], len(values))

    cholesky = checked_covariance(cov).cholesky()
    monkeypatch.setattr(linalg, "eigh", another_eigh)
    for _ in range(3):
        assert np.all(np.abs(axes.principal_rotation(cholesky) @ cholesky - expected) <= 1e-10 * sd)


def test_a_group_that_is_too_large_still_fills_the_leading_axes():
    root = principal_root(np.kron(np.eye(70), equal_correlations(3, 0.9)))
    expected = np.kron(np.eye(70), np.full(3, np.sqrt(2.8 / 3)))
    assert np.abs(root[:64] - expected[:64]).max() < 1e-13


@pytest.mark.parametrize("n", [2, 12, 100])
def test_the_leading_rows_are_the_principal_axes_in_order(n):
    basis, variances = stats.ortho_group.rvs(n, random_state=0), np.linspace(5, 1, n)
    root = principal_root(basis * variances @ basis.T)
    expected = np.diag(np.sqrt(variances))[:64]
    assert np.abs(np.abs(root[:64] @ basis) - expected).max() < 1e-10


@pytest.mark.parametrize("n", [1, 5, 70])
def test_uncorrelated_variables_are_their_own_axes(n):
    assert np.allclose(principal_root(np.eye(n)), np.eye(n), rtol=0, atol=1e-14)
    variances = np.arange(1.0, n + 1)
    expected = np.diag(np.sqrt(variances))[::-1]
    assert np.allclose(principal_root(np.diag(variances))[:64], expected[:64], rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    ("direction", "left_out"),
    [([1], 0), ([1, -2, 3, 0.5], 3), ([-1, 0, 0, 0], 0), ([0, 2, 1, 0], 2), ([1, 1, 1e-9, 0], 1)],
)
def test_a_direction_leads_the_other_axes_by_gram_schmidt(direction, left_out):
    direction, n = np.array(direction) / np.linalg.norm(direction), len(direction)
    q, r = np.linalg.qr(np.vstack([direction, np.delete(np.eye(n), left_out, axis=0)]).T)
    expected, rows = (q * np.sign(r.diagonal())).T, np.random.default_rng(0).normal(size=(n, 6))
    assert np.abs(axes.led_by(direction, rows) - expected @ rows).max() < 1e-14
    rounded = direction + 1e-16 * np.cos(np.arange(n))
    assert np.abs(axes.led_by(rounded, rows) - expected @ rows).max() < 1e-14

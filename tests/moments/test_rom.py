"""ROM simulation and its L matrices."""

import numpy as np
import pytest
from scipy import linalg, stats

import exactmc
from exactmc import (
    data_l_matrix,
    ledermann_matrix,
    mardia_kurtosis,
    mardia_skewness,
    rom,
)
from helpers import (
    LEVEL,
    assert_moments,
    has_law,
    kollo,
    mardia,
    random_cov,
    skewed_sample,
)

ROTATIONS = ["haar", "hessenberg", None]


@pytest.mark.parametrize(("m", "n"), [(2, 1), (6, 5), (40, 7)])
def test_the_ledermann_matrix(backend, m, n):
    l_matrix = ledermann_matrix(m, n)
    assert np.allclose(l_matrix, linalg.helmert(m)[-n:].T, rtol=0, atol=1e-15)
    assert np.isclose(mardia_skewness(l_matrix), n * (m - 3 + 1 / (m - n)))
    assert np.isclose(mardia_kurtosis(l_matrix), n * (m - 2 + 1 / (m - n)))


def test_the_data_l_matrix_is_gram_schmidt(backend):
    x = skewed_sample(90, 4)
    q, r = np.linalg.qr(x - x.mean(axis=0))
    assert np.allclose(data_l_matrix(x), q * np.sign(r.diagonal()), rtol=0, atol=1e-13)


@pytest.mark.parametrize("rotation", ROTATIONS)
@pytest.mark.parametrize(
    ("m", "n", "root"), [(5, 1, "cholesky"), (60, 4, "symmetric"), (300, 20, "cholesky")]
)
def test_rom_keeps_moments_and_mardias_measures(backend, rotation, m, n, root):
    history, cov, ddof = skewed_sample(m, n), random_cov(n, 1), m % 2
    l_matrix = data_l_matrix(history)
    for x in rom(2, cov, l_matrix, rotation=rotation, root=root, ddof=ddof, size=2, rng=1):
        assert_moments(x, 2, cov, ddof)
        assert np.allclose(mardia(x), mardia(history))
        assert n == 1 or np.allclose(kollo(x, root), kollo(l_matrix)) == (rotation is None)


def test_rom_with_a_singular_covariance_or_a_rough_l(backend):
    cov = random_cov(4, rank=2)
    for root in ("symmetric", "cholesky"):
        assert_moments(rom(1, cov, ledermann_matrix(9, 4).astype(np.float32), root=root), 1, cov)
    assert_moments(rom(1, cov, ledermann_matrix(9, 4).round(10)), 1, cov)


def rotations(n, rotation):
    l_matrix = ledermann_matrix(n + 1, n)
    x = rom(0, np.eye(n), l_matrix, rotation=rotation, permute=False, size=4000, rng=2)
    return l_matrix.T @ x / np.sqrt(n)


def test_the_rotations_have_their_laws(backend):
    assert has_law((rotations(4, "haar") + 1) / 2, stats.beta(1.5, 1.5))
    r = rotations(4, "hessenberg")
    assert np.abs(np.tril(r, -2)).max() < 1e-14
    assert has_law(np.diagonal(r, -1, 1, 2), stats.arcsine(-1, 2))  # the sines of uniform angles
    assert has_law(np.arctan2(r[:, 1, 0], r[:, 0, 0]), stats.uniform(-np.pi, 2 * np.pi))


def test_every_permutation_is_as_likely(backend):
    x = rom(0, 1, data_l_matrix([1, 2, 3, 4]), rotation=None, size=3000, rng=3)
    _, counts = np.unique(x[..., 0].argsort(axis=1), axis=0, return_counts=True)
    assert len(counts) == 24
    assert stats.chisquare(counts).pvalue > LEVEL


@pytest.mark.native
@pytest.mark.parametrize("rotation", ROTATIONS)
@pytest.mark.parametrize(("m", "n"), [(4, 1), (500, 6), (400, 305)])
def test_backends_agree(on_both_backends, rotation, m, n):
    l_matrix, cov = data_l_matrix(skewed_sample(m, n)), exactmc.factor(random_cov(n))
    native, fallback = on_both_backends(
        lambda: rom(1, cov, l_matrix, rotation=rotation, size=2, rng=4)
    )
    assert np.abs(native - fallback).max() < 1e-12


def test_out_may_be_the_l_matrix(backend):
    l_matrix = ledermann_matrix(600, 3)
    expected = rom(0, np.eye(3), l_matrix, rng=5)
    assert np.array_equal(rom(0, np.eye(3), l_matrix, rng=5, out=l_matrix), expected)


@pytest.mark.parametrize(
    ("l_matrix", "message"),
    [
        (2 * ledermann_matrix(5, 2), r"equation \(4\).*\[0, 0\] is (4|3\.99)"),
        (np.eye(5, 2), r"equation \(5\), but column 0 adds up to 1"),
        (ledermann_matrix(5, 3), "2 columns to match cov, got 3"),
    ],
)
def test_a_false_l_matrix_is_refused(backend, l_matrix, message):
    with pytest.raises(ValueError, match=message):
        rom(0, np.eye(2), l_matrix)

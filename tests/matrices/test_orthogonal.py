import numpy as np
import pytest
from scipy import stats

from exactmc import from_givens_angles, givens_angles, random_orthogonal, use_backend
from helpers import has_law, has_mean, result_and_peak_memory

METHODS = ["givens", "householder", "qr"]
# Around the lane limit, the panel's width, the block of rows, and the tall form of QR.
SHAPES = [(n, n) for n in (1, 2, 3, 4, 5, 11, 16, 17, 24, 25, 61, 240, 241)]
SHAPES += [(2, 1), (16, 3), (17, 1), (37, 3), (38, 3), (100, 13), (481, 14), (500, 245), (700, 310)]
SHAPES += [(55, 7), (72, 72), (73, 73), (73, 2)]


def defect(q):
    return np.abs(q.swapaxes(-1, -2) @ q - np.eye(q.shape[-1])).max()


def haar_failures(q):
    """The names of the laws that a batch of frames fails."""
    _, n, columns = q.shape
    squares = q * q
    laws = {
        "mean": has_mean(q, 0),
        "second moment": has_mean(squares, 1 / n),
        "third moment": has_mean(squares * q, 0),
        "fourth moment": has_mean(squares * squares, 3 / (n * (n + 2))),
        "beta": has_law(squares, stats.beta(0.5, (n - 1) / 2)),
        "trace": has_mean(np.trace(q, axis1=1, axis2=2) ** 2, columns / n),
    }
    return [name for name, holds in laws.items() if not holds]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("n", "columns"), SHAPES)
def test_columns_are_orthonormal(backend, method, n, columns):
    q = random_orthogonal(n, columns, method=method, size=2 if n > 100 else 7, rng=n)
    assert q.shape[1:] == (n, columns)
    assert q.flags.c_contiguous
    assert defect(q) <= 1e-13


@pytest.mark.parametrize("method", METHODS)
def test_orthonormal_at_a_thousand(backend, method):
    assert defect(random_orthogonal(1000, method=method, rng=1)) <= 1e-13


@pytest.mark.parametrize("method", METHODS)
def test_a_frame_too_tall_for_its_square(backend, method):
    assert defect(random_orthogonal(500_000, 3, method=method, rng=1)) <= 1e-13


def test_the_fallbacks_blocked_rotations_make_no_second_frame():
    with use_backend("numpy"):
        q, peak = result_and_peak_memory(
            lambda: random_orthogonal(20_000, 100, method="givens", rng=1)
        )
    assert peak < 1.6 * q.nbytes
    assert defect(q) <= 1e-13


@pytest.mark.native
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("n", "columns"), SHAPES)
def test_backends_agree(on_both_backends, method, n, columns):
    size = 1 if n > 100 else 6
    native, fallback = on_both_backends(
        lambda: random_orthogonal(n, columns, special=n % 2, method=method, size=size, rng=3)
    )
    assert np.abs(native - fallback).max() < (1e-11 if method == "qr" else 1e-13)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("n", "columns"), [(2, 2), (3, 3), (8, 8), (18, 18), (6, 2), (40, 3)])
@pytest.mark.any_simd
def test_the_law_is_haar(backend, method, n, columns):
    q = random_orthogonal(n, columns, method=method, size=6000, rng=4)
    assert haar_failures(q) == []
    if n == columns:
        assert has_mean(np.linalg.det(q), 0)


def test_the_battery_refuses_qr_without_its_signs():
    q, _ = np.linalg.qr(np.random.default_rng(0).standard_normal((6000, 4, 4)))
    assert "mean" in haar_failures(q)


def test_the_battery_refuses_uniform_angles():
    rng = np.random.default_rng(0)
    angles, signs = rng.uniform(-np.pi / 2, np.pi / 2, (6000, 6)), rng.choice([-1, 1], (6000, 4))
    assert "beta" in haar_failures(from_givens_angles(angles, signs))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [1, 2, 3, 6, 17])
def test_special_has_determinant_one(backend, method, n):
    q = random_orthogonal(n, special=True, method=method, size=3000, rng=5)
    assert np.allclose(np.linalg.det(q), 1, rtol=0, atol=1e-13)
    if n > 2:  # in SO(2) the trace is twice one entry
        assert haar_failures(q) == []


@pytest.mark.parametrize("method", METHODS)
def test_a_frame_is_the_squares_first_columns(backend, method):
    for n in (9, 50):
        square = random_orthogonal(n, method=method, rng=6)
        assert np.allclose(random_orthogonal(n, 4, method=method, rng=6), square[:, :4], 0, 1e-13)


@pytest.mark.parametrize(("n", "columns"), [(3, 3), (10, 10), (20, 20), (300, 2)])
def test_an_item_does_not_depend_on_size(backend, n, columns):
    batch = random_orthogonal(n, columns, size=(10, 13), rng=7).reshape(-1, n, columns)
    tolerance = 0 if backend == "native" else 1e-14
    assert np.abs(random_orthogonal(n, columns, rng=7) - batch[0]).max() <= tolerance
    assert np.abs(random_orthogonal(n, columns, size=7, rng=7) - batch[:7]).max() <= tolerance


@pytest.mark.native
@pytest.mark.parametrize(
    ("n", "columns", "size"), [(3, 3, 30_001), (40, 40, 101), (500, 500, 3), (50_000, 9, 1)]
)
@pytest.mark.parametrize("method", ["auto", "givens"])
def test_workers_do_not_change_a_bit(n, columns, size, method):
    one, *more = (
        random_orthogonal(n, columns, method=method, size=size, rng=8, workers=workers)
        for workers in (1, 2, 5)
    )
    assert all(np.array_equal(one, other) for other in more)


@pytest.mark.parametrize("method", METHODS)
def test_sizes_and_empty_results(backend, method):
    for size, leading in [(None, ()), (1, (1,)), (0, (0,)), ((2, 0), (2, 0)), ((), ())]:
        assert random_orthogonal(3, method=method, size=size).shape == (*leading, 3, 3)
    assert random_orthogonal(3, 0, method=method).shape == (3, 0)


def test_angles_follow_equation_nine(backend):
    n = 5
    q = random_orthogonal(n, rng=9)
    angles, signs = givens_angles(q)
    product = np.eye(n)
    for angle, i, j in zip(angles, *np.triu_indices(n, 1), strict=True):
        g = np.eye(n)
        g[[i, i, j, j], [i, j, i, j]] = np.cos(angle), -np.sin(angle), np.sin(angle), np.cos(angle)
        product = product @ g
    assert np.allclose(product * signs, q, rtol=0, atol=1e-14)


@pytest.mark.parametrize("n", [1, 2, 7, 70])
def test_angles_round_trip(backend, n):
    awkward = [np.eye(n), -np.eye(n), np.eye(n)[::-1], -np.roll(np.eye(n), 1, axis=0)]
    q = np.stack([*awkward, *random_orthogonal(n, size=2, rng=n)]).reshape(2, 3, n, n)
    angles, signs = givens_angles(q)
    assert np.all((-np.pi / 2 < angles) & (angles <= np.pi / 2))
    assert np.all(np.abs(signs) == 1)
    assert np.allclose(from_givens_angles(angles, signs), q, rtol=0, atol=1e-13)


@pytest.mark.parametrize("method", METHODS)
def test_angles_have_density_ten(backend, method):
    angles, signs = givens_angles(random_orthogonal(5, method=method, size=6000, rng=10))
    for angle, i, j in zip(angles.T, *np.triu_indices(5, 1), strict=True):
        # The density cos^(j - i - 1) makes (1 + sin) / 2 a symmetric Beta.
        assert has_law((1 + np.sin(angle)) / 2, stats.beta((j - i) / 2, (j - i) / 2))
    assert has_mean(signs, 0)
    first, second = np.triu_indices(10, 1)
    squares = angles**2 - (angles**2).mean(axis=0)
    assert has_mean(squares[:, first] * squares[:, second], 0)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: random_orthogonal(0), ValueError, "n must be at least 1, got 0"),
        (lambda: random_orthogonal(3.0), TypeError, "n must be an integer, got 3.0"),
        (lambda: random_orthogonal(True), TypeError, "n must be an integer"),
        (lambda: random_orthogonal(3, 4), ValueError, "columns must be at most n = 3, got 4"),
        (lambda: random_orthogonal(3, method="svd"), ValueError, "method must be one of.*'svd'"),
        (lambda: random_orthogonal(3, special="no"), TypeError, "special must be True or False"),
        (lambda: random_orthogonal(3, size=(2, -1)), ValueError, "size must be at least 0"),
        (lambda: random_orthogonal(3, workers=0), ValueError, "workers must be at least 1"),
        (lambda: random_orthogonal(10**8), MemoryError, "allocate"),
        (lambda: random_orthogonal(3, size=10**30), MemoryError, "too large"),
        (lambda: givens_angles([[1, 0], [0, 2]]), ValueError, r"orthonormal.*\[1, 1\] is 4"),
        (lambda: givens_angles(np.eye(3, 2)), ValueError, "square"),
        (lambda: from_givens_angles([1, 2], [1, 1]), ValueError, r"\(\.\.\., 1\) for 2 signs"),
        (lambda: from_givens_angles([1], [1, 0]), ValueError, r"signs\[1\] is 0"),
        (lambda: from_givens_angles(np.ones((2, 1)), np.ones((3, 2))), ValueError, "broadcast"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()

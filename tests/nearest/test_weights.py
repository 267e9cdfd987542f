import numpy as np
import pandas as pd
import pytest
from conic import best_distance
from repairs import NORMS, assert_agrees_with_clarabel, checked, noisy
from scipy import optimize

import exactmc
from exactmc import nearest_correlation, nearest_covariance

NAN = np.nan
HIGHAM = np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]])
WEIGHTS = np.array([[0, 0.5, 0.1], [0.5, 0, 0.5], [0.1, 0.5, 0]])
CHAIN = np.array([[1, 0.9, NAN], [0.9, 1, 0.8], [NAN, 0.8, 1]])


def symmetric(a):
    return np.triu(a, 1) + np.triu(a, 1).T


PATTERNS = {
    "spread": lambda d, rng: symmetric(10 ** rng.uniform(-4, 0, (d, d))),
    "few heavy": lambda d, rng: symmetric(np.where(rng.random((d, d)) < 0.1, 1, 1e-4)),
    "few light": lambda d, rng: symmetric(np.where(rng.random((d, d)) < 0.8, 1, 1e-4)),
    "by variable": lambda d, rng: np.outer(*[10 ** rng.uniform(-2, 0, d)] * 2),
    "some free": lambda d, rng: symmetric(rng.uniform(0.1, 1, (d, d)) * (rng.random((d, d)) < 0.8)),
}


def test_an_example_that_can_be_done_by_hand():
    """The result is singular, so its entries are c, c and 2 c^2 - 1, for the best c."""
    c = optimize.brentq(lambda c: 0.08 * c * (2 * c**2 - 1) - (1 - c), 0.5, 1)
    x = checked(HIGHAM, weights=WEIGHTS, tol=1e-11).matrix
    assert np.allclose([x[0, 1], x[1, 2], x[0, 2]], [c, c, 2 * c**2 - 1], rtol=0, atol=1e-6)


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("form", range(8))
def test_each_form_agrees_with_clarabel(norm, pattern, form):
    weights = 1e4 * PATTERNS[pattern](6 + form, np.random.default_rng(form + 8))
    assert_agrees_with_clarabel(noisy(6 + form, form), norm, form, form, weights=weights)


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("defect", [1e-2, 1e-4])
def test_a_heavy_block_that_is_just_invalid_beside_light_entries(norm, defect):
    """No one step of the splitting suits both."""
    a, weights = noisy(12, 12), np.ones((12, 12))
    block = np.corrcoef(np.random.default_rng(3).standard_normal((6, 5)))
    a[:6, :6], weights[:6, :6] = symmetric(block) * (1 + defect) + np.eye(6), 1e4
    assert checked(a, norm, weights=weights).iterations < 2500


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("scale", [1e-150, 3, 1e150])
def test_even_weights_scale_only_the_distance(norm, scale):
    a = noisy(7, 1)
    result = checked(a, norm, weights=np.full((7, 7), scale))
    assert result.distance / scale == pytest.approx(checked(a, norm).distance, rel=2e-3)


@pytest.mark.parametrize("norm", NORMS)
def test_a_completion_keeps_what_is_known_and_assumes_the_least(norm):
    assert checked(CHAIN, norm, weights=np.isfinite(CHAIN)).matrix[0, 2] == pytest.approx(0.72)
    a = exactmc.random_correlation(30, rng=1)
    unknown = symmetric(np.random.default_rng(1).random((30, 30)) < 0.4)
    result = checked(np.where(unknown, NAN, a), norm, weights=~unknown)
    assert np.array_equal(result.matrix[~unknown], a[~unknown])
    assert (result.distance, result.lower_bound) == (0, 0)
    inverse = np.linalg.inv(result.matrix)
    assert np.abs(inverse[unknown]).max() < 1e-7 * inverse.max()


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize(("decimals", "most"), [(16, 1e-12), (4, 1e-3)])
def test_a_singular_matrix_with_gaps(norm, decimals, most):
    rng = np.random.default_rng(2)
    a = symmetric(np.corrcoef(rng.standard_normal((10, 4))).round(decimals)) + np.eye(10)
    unknown = symmetric(rng.random((10, 10)) < 0.15)
    assert checked(np.where(unknown, NAN, a), norm, weights=~unknown).distance < most


@pytest.mark.parametrize("norm", NORMS)
def test_known_entries_that_clash_are_repaired(norm):
    a = noisy(9, 3, 0.6)
    unknown = symmetric(np.random.default_rng(3).random((9, 9)) < 0.2)
    result = checked(np.where(unknown, NAN, a), norm, weights=~unknown)
    assert 0.01 < result.lower_bound <= best_distance(a, norm, weights=1.0 * ~unknown) + 1e-7


def test_constraints_bind_free_entries_only_if_they_are_known():
    free = np.isfinite(CHAIN)
    assert checked(CHAIN, weights=free, max_change=0).distance == 0
    assert checked(CHAIN, weights=free, min_eigenvalue=0.05).matrix[0, 2] == pytest.approx(0.72)
    assert checked(CHAIN, weights=free, min_eigenvalue=0.095).distance == 0
    guessed = np.nan_to_num(CHAIN)
    assert checked(guessed, weights=free, max_change=0.5).distance < 1e-12
    assert checked(guessed, weights=free, max_change=0.3).distance > 0.01
    assert checked(guessed, weights=free, fixed=~free).distance > 0.1


def test_a_completion_that_spends_its_budget_raises():
    with pytest.raises(exactmc.ConvergenceError, match=r"completion .* max_iter = 4 "):
        nearest_correlation(CHAIN, weights=np.isfinite(CHAIN), max_iter=4)


def test_nothing_known_is_the_identity_and_a_valid_guess_stays():
    zeros, valid = np.zeros((4, 4)), exactmc.random_correlation(4, rng=1)
    assert np.array_equal(checked(zeros * NAN, weights=zeros).matrix, np.eye(4))
    assert np.array_equal(checked(valid, weights=zeros).matrix, valid)


def test_one_triangle_of_weights_is_enough():
    expected = checked(HIGHAM, weights=WEIGHTS).matrix
    for triangle in (np.triu, np.tril):
        assert np.array_equal(
            nearest_correlation(HIGHAM, weights=triangle(WEIGHTS)).matrix, expected
        )


def test_a_covariance_is_weighted_on_the_correlation_scale():
    scales = np.outer(*[np.array([1e-3, 2, 500])] * 2)
    result = nearest_covariance(HIGHAM * scales, weights=WEIGHTS)
    assert np.allclose(result.matrix / scales, checked(HIGHAM, weights=WEIGHTS).matrix, atol=1e-6)
    partial = np.pad(CHAIN * scales, (0, 1))
    partial[0, 3] = partial[3, 0] = NAN  # beside a constant
    x = nearest_covariance(partial, weights=np.isfinite(partial)).matrix
    assert np.array_equal(x[np.isfinite(partial)], partial[np.isfinite(partial)])
    assert np.allclose(x[0], [1e-6, 1.8e-3, 0.36, 0], rtol=1e-7, atol=0)
    with pytest.raises(ValueError, match=r"all its variances.* a\[1, 1\] is NaN"):
        nearest_covariance(np.diag([1, NAN]), weights=np.zeros((2, 2)))


def test_weights_are_matched_by_name():
    names = list("cab")
    a, weights = (pd.DataFrame(x, names, names) for x in (HIGHAM, WEIGHTS))
    result = nearest_correlation(a, weights=weights.loc[list("bca"), list("abc")])
    assert np.array_equal(result.matrix, checked(HIGHAM, weights=WEIGHTS).matrix)
    upper = pd.DataFrame(np.triu(WEIGHTS), names, names)
    reordered = nearest_correlation(a.loc[list("abc"), list("abc")], weights=upper)
    assert np.allclose(reordered.matrix.loc[names, names], result.matrix, atol=1e-5)
    with pytest.raises(ValueError, match="weights must have the labels of a"):
        nearest_correlation(a, weights=weights.rename(index={"a": "z"}, columns={"a": "z"}))


@pytest.mark.parametrize("repair", [nearest_correlation, nearest_covariance])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": None}, r"a\[0, 2\] is nan"),
        ({"weights": WEIGHTS}, r"NaN only where the weight is 0 .* but a\[0, 2\] .* 0.1"),
        ({"weights": -WEIGHTS}, r"not be negative, but weights\[0, 1\] is -0.5"),
        ({"weights": CHAIN}, r"weights\[0, 2\] is nan"),
        ({"weights": np.ones((2, 2))}, r"weights must have shape \(3, 3\)"),
        ({"weights": [[0, 1, 0], [2, 0, 1], [0, 1, 0]]}, "weights must be symmetric"),
        ({"a": np.nan_to_num(CHAIN, nan=np.inf)}, r"a\[0, 2\] is inf"),
        ({"fixed": np.isnan(CHAIN)}, r"only known entries, but a\[0, 2\] is NaN"),
    ],
)
def test_bad_weights(repair, options, message):
    with pytest.raises(ValueError, match=message):
        repair(**{"a": CHAIN, "weights": np.isfinite(CHAIN), **options})

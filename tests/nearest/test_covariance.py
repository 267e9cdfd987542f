"""`nearest_covariance`, and `nearest_correlation` given a covariance."""

import numpy as np
import pandas as pd
import pytest

import exactmc
from exactmc import RepairWarning, nearest_correlation, nearest_covariance
from helpers import assert_moments, random_cov

CORR = np.array([[1, 0.9, 0.2], [0.9, 1, 0.9], [0.2, 0.9, 1]])
SD = np.array([0.01, 0.02, 0.015])
COV, FIXED = CORR * np.outer(SD, SD), np.triu(CORR == 0.2)


def test_the_variances_stay_and_the_correlations_move_least():
    x = nearest_covariance(COV).matrix
    assert np.array_equal(x.diagonal(), COV.diagonal())
    assert x[0, 1] / SD[0] / SD[1] == pytest.approx(0.7955, abs=5e-5)


@pytest.mark.parametrize("sd", [SD, [1e-120, 3, 1e140]])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"norm": "max", "tol": 1e-7},
        {"fixed": FIXED, "tol": 1e-12},
        {"max_change": 0.1, "tol": 1e-12},
        {"min_eigenvalue": 0.1},
    ],
)
def test_it_is_the_nearest_correlation_in_any_units(sd, options):
    scales = np.outer(sd, sd)
    cov = CORR * scales
    result, expected = nearest_covariance(cov, **options), nearest_correlation(CORR, **options)
    assert np.allclose(result.matrix / scales, expected.matrix, rtol=0, atol=1e-5)
    assert result.distance == pytest.approx(expected.distance, rel=1e-6)
    assert result.lower_bound == pytest.approx(expected.lower_bound, rel=1e-6)
    assert np.array_equal(result.matrix, result.matrix.T)
    kept = np.eye(3, dtype=bool) | options.get("fixed", False)
    assert np.array_equal(result.matrix[kept], cov[kept])
    assert_moments(exactmc.exact_normal(0, result.matrix, 9), 0, result.matrix)


@pytest.mark.parametrize("cov", [random_cov(9), random_cov(9, rank=3), np.zeros((2, 2)), [[5.0]]])
def test_a_valid_matrix_comes_back_unchanged(cov):
    result = nearest_covariance(cov)
    assert np.array_equal(result.matrix, cov)
    assert (result.distance, result.iterations) == (0, 0)


@pytest.mark.parametrize("norm", ["fro", "l1", "max"])
def test_a_constant_stays_constant(norm):
    names = ["a", "b", "c", "cash"]
    result = nearest_covariance(pd.DataFrame(np.pad(COV, (0, 1)), names, names), norm=norm)
    assert not result.matrix["cash"].any()
    assert result.distance == pytest.approx(nearest_correlation(CORR, norm=norm).distance, rel=2e-3)
    assert exactmc.factor(result.matrix).rank <= 3


@pytest.mark.parametrize(
    ("a", "message"),
    [
        ([[1, 0], [0, -1]], r"no negative variance, but a\[1, 1\]"),
        ([[1, 0.1], [0.1, 0]], "zero in the row and column of a zero variance"),
        ([[1e-20, 1e-21], [0, 1e-20]], "symmetric"),
        ([[1e-300, 1e300], [1e300, 1e-300]], "correlations within 1e100"),
        ([[1, np.nan], [np.nan, 1]], "finite"),
    ],
)
def test_what_is_no_covariance_is_refused(a, message):
    with pytest.raises(ValueError, match=message):
        nearest_covariance(a)


def test_another_diagonal_is_reported():
    with pytest.warns(RepairWarning, match=r"a\[0, 0\] is 0.0001.*nearest_covariance") as caught:
        result = nearest_correlation(COV)
    assert caught[0].filename == __file__
    assert np.array_equal(result.matrix, np.where(np.eye(3), 1, COV))
    with pytest.warns(RepairWarning):
        nearest_correlation(CORR + 1e-9 * np.eye(3))
    for rounded in (CORR + 1e-11 * np.eye(3), (CORR + 5e-7 * np.eye(3)).astype(np.float32)):
        assert nearest_correlation(rounded).distance > 0.1  # A warning would be an error here.

"""Matrices to repair, and the promises of a repair."""

import numpy as np
import pytest
from conic import best_distance

import exactmc
from exactmc import InfeasibleError, nearest_correlation
from helpers import EPS

NORMS = ["fro", "l1", "max"]


def noisy(d, seed, noise=0.3):
    rng = np.random.default_rng(seed)
    upper = np.triu(exactmc.random_correlation(d, rng=rng) + rng.normal(0, noise, (d, d)), 1)
    return np.clip(upper + upper.T, -0.99, 0.99) + np.eye(d)


def checked(a, norm="fro", fixed=None, max_change=None, min_eigenvalue=0.0, **options):
    """The result, once it is known to keep every promise that needs no oracle."""
    constraints = {"fixed": fixed, "max_change": max_change, "min_eigenvalue": min_eigenvalue}
    result = nearest_correlation(a, norm=norm, **constraints, **options)
    x = result.matrix
    values, moves = np.linalg.eigvalsh(x), np.nan_to_num(x - a)
    weighted = options.get("weights", 1) * moves
    changes = np.abs(np.triu(weighted, 1))
    assert np.array_equal(x, x.T)
    assert np.all(np.diag(x) == 1)
    assert values[0] >= min_eigenvalue - max(1e-12, len(x) * EPS * values[-1])
    assert fixed is None or np.array_equal(x[fixed], a[fixed])
    assert max_change is None or np.abs(np.triu(moves, 1)).max() <= max_change + 2 * EPS
    size = {"fro": np.linalg.norm(weighted), "l1": changes.sum(), "max": changes.max()}[norm]
    assert result.distance == pytest.approx(size, rel=1e-12)
    gap = options.get("tol", 1e-6 if norm == "fro" else 1e-3)
    assert (
        0
        <= result.distance - result.lower_bound
        <= gap * result.distance + 1e-12 * np.max(options.get("weights", 1))
    )
    return result


def assert_agrees_with_clarabel(a, norm, form, seed, **options):
    """The three bits of `form` choose the constraints."""
    if form & 1:
        options["fixed"] = np.random.default_rng(seed).random(a.shape) < 0.1
    if form & 2:
        options["min_eigenvalue"] = 0.05
    if form & 4:
        options["max_change"] = best_distance(a, "max") * [0.9, 1.1, 1.5, 3][seed % 4]
    best = best_distance(a, norm, **options)
    if best is None:
        with pytest.raises(InfeasibleError, match="no valid matrix"):
            nearest_correlation(a, norm=norm, **options)
    else:
        result = checked(a, norm, **options)
        slack = 1e-5 + 1e-7 * best if "weights" in options else 1e-7  # Clarabel's own error
        assert result.lower_bound - slack <= best <= result.distance + slack

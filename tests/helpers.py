"""Checks that rest on NumPy and SciPy alone, and a few ways to run things."""

import math
import os
import subprocess
import sys
import textwrap
import tracemalloc
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, stats

import exactmc

ROOT = Path(__file__).resolve().parents[1]
EPS = np.finfo(float).eps
LEVEL = 1e-6  # the chance that a correct sampler fails one statistical check
LI_HAMMOND = np.array([[1, -0.4, 0.2], [-0.4, 1, 0.8], [0.2, 0.8, 1]])

# For a test of something else, whose samples are too small or too wide for right tails.
may_bend_tails = pytest.mark.filterwarnings("ignore::exactmc.TailWarning")
has_low_levels = pytest.mark.filterwarnings("ignore:level is a confidence")


def random_cov(n, seed=0, rank=None):
    a = np.random.default_rng(seed).standard_normal((n, 2 * n + 2 if rank is None else rank))
    return a @ a.T / a.shape[1]


def skewed_sample(m, n):
    return np.random.default_rng(m).gamma(2, size=(m, n)) @ linalg.cholesky(random_cov(n)) + 5


def assert_moments(x, mean, cov, ddof=1, tolerance=1e-12):
    """Entry by entry, on the scale of the standard deviations."""
    x, cov = np.asarray(x), np.atleast_2d(np.asarray(cov, dtype=float))
    mean = np.broadcast_to(np.asarray(mean, dtype=float), len(cov))
    sd, rounding = np.sqrt(np.diag(cov)), 4 * EPS * np.abs(mean)
    columns = np.ascontiguousarray(x.T)  # NumPy sums pairwise only along contiguous axes
    assert np.all(np.abs(columns.mean(axis=1) - mean) <= tolerance * sd + rounding)
    allowed = tolerance * np.outer(sd, sd) + np.outer(sd, rounding) + np.outer(rounding, sd)
    allowed += np.outer(rounding, rounding)
    assert np.all(np.abs(np.atleast_2d(np.cov(columns, ddof=ddof)) - cov) <= allowed)


def assert_weighted_moments(x, probabilities, mean, cov):
    x, p, cov = np.asarray(x), np.asarray(probabilities), np.atleast_2d(cov)
    sd, rounding = np.sqrt(np.diag(cov)), 16 * EPS * np.abs(mean) * np.ones(len(cov))
    assert np.all(np.abs(np.average(x.T.copy(), axis=1, weights=p) - mean) <= 1e-12 * sd + rounding)
    allowed = np.outer(1e-12 * sd + rounding, sd) + np.outer(sd + rounding, rounding)
    assert np.all(np.abs(np.cov(x.T, aweights=p, ddof=0) - cov) <= allowed)


@cache
def critical_distance(count, columns):
    return stats.kstwo.isf(LEVEL / columns, count)


def has_law(values, law):
    """Kolmogorov-Smirnov down the first axis, at every position of the others.

    A cdf is slow, and rises. So its values at a few of the points bound the distance, and all the
    points are needed only where that bound is too large.
    """
    count = len(values)
    ordered = np.sort(np.reshape(values, (count, -1)), axis=0)
    allowed = critical_distance(*ordered.shape)
    ranks = np.unique(np.linspace(0, count - 1, 4 * math.isqrt(count), dtype=int))
    if len(ranks) > 1:
        uniform, levels = law.cdf(ordered[ranks]), ranks[:, None] / count
        above, below = uniform[1:] - levels[:-1], levels[1:] + 1 / count - uniform[:-1]
        if np.maximum(above, below).max() <= allowed:
            return True
    uniform, levels = law.cdf(ordered), np.arange(count)[:, None] / count
    return np.maximum(uniform - levels, levels + 1 / count - uniform).max() <= allowed


def has_mean(values, expected):
    """A z-test down the first axis, at every position of the others."""
    error = values.std(axis=0) / np.sqrt(len(values))
    limit = stats.norm.isf(LEVEL / 2 / np.size(error))
    return bool(np.all(np.abs(values.mean(axis=0) - expected) <= limit * error + 1e-13))


def true_risk(df):
    """The 99% VaR and expected shortfall of a t with variance 1, or of a normal."""
    if df is None:
        z = stats.norm.ppf(0.99)
        return np.array([z, stats.norm.pdf(z) / 0.01])
    t = stats.t.ppf(0.99, df)
    shortfall = stats.t.pdf(t, df) * (df + t * t) / (df - 1) / 0.01
    return np.array([t, shortfall]) * math.sqrt((df - 2) / df)


def risk(profits, probabilities=None, axis=0):
    """The same two measures of some scenarios, along a new first axis."""
    measures = exactmc.value_at_risk, exactmc.expected_shortfall
    return np.array([of(profits, probabilities=probabilities, axis=axis) for of in measures])


def stock_model(n, k=5):
    """A factor model that is led by the market, with its loadings and specific variances."""
    rng = np.random.default_rng(n)
    loadings = rng.normal(size=(n, k)) * 0.5 / math.sqrt(k)
    loadings[:, 0] = rng.uniform(0.5, 1.5, n)
    specific = rng.uniform(0.5, 1.5, n) ** 2
    return exactmc.factor_model(loadings, None, specific), loadings, specific


def on_both(call):
    """The result on the native backend, and on the NumPy one."""
    results = []
    for name in ("native", "numpy"):
        with exactmc.use_backend(name):
            results.append(call())
    return results


def namesake(name):
    """The function that makes in memory what `stream` and `dask` make under this name."""
    return exactmc.Norta.sample if name == "norta" else getattr(exactmc, name)


def result_and_peak_memory(call):
    """The peak is the most bytes that Python and NumPy hold at once for the call."""
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def peak_memory(call):
    return result_and_peak_memory(call)[1]


def run_python(code, **variables):
    """Run code in a new interpreter. A variable given as None is unset."""
    environment = {k: v for k, v in {**os.environ, **variables}.items() if v is not None}
    command = [sys.executable, "-c", textwrap.dedent(code)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)


def run_example(name, *arguments):
    command = [sys.executable, ROOT / "examples" / name, *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def printed(code, **variables):
    done = run_python(code, **variables)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def standardised(x, root="symmetric"):
    centred = np.asarray(x) - np.mean(np.asarray(x), axis=0)
    cov = centred.T @ centred / len(centred)
    if root == "cholesky":
        return np.linalg.solve(np.linalg.cholesky(cov), centred.T).T
    values, vectors = np.linalg.eigh(cov)
    return centred @ (vectors / np.sqrt(values)) @ vectors.T


def kollo(x, root="symmetric"):
    y = standardised(x, root)
    return y.sum(axis=1) ** 2 @ y / len(y)


def mardia(x):
    """Mardia's skewness and kurtosis, from their definitions."""
    inner = standardised(x) @ standardised(x).T
    return (inner**3).mean(), (inner.diagonal() ** 2).mean()


def assert_three_moments(x, mean, cov, skewness, root="symmetric", ddof=1, tolerance=1e-12):
    assert_moments(x, mean, cov, ddof, tolerance)
    allowed = max(1e-9, len(cov) * EPS * np.linalg.cond(cov))
    assert np.abs(kollo(x, root) - np.asarray(skewness)).max() <= allowed

"""Multivariate skewness and kurtosis. All standardise with the divisor m, and are linear in m."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._covariance.roots import ROOT_NAMES
from .._input import scalars
from .._input.arrays import table
from .._input.labels import labelled
from .._input.results import allocate_result
from .._runtime.backend import kernels
from .._runtime.workers import worker_count
from .._tall.standardise import MeasuredSample
from .._types import Array, Labelled

_SLICE_ENTRIES = 1 << 20  # of the co-skewness tensor, held at once


def _standardised(x: Array, root: str) -> Array:
    scalars.choice("root", root, ROOT_NAMES)
    sample = MeasuredSample.of("x", x)
    sample.require_full_rank("x", "it to be standardised")
    return sample.standardised(root)


def _row_moments(y: Array) -> tuple[Array, float]:
    kollo = np.empty(y.shape[1])
    return kollo, kernels().row_moments(y, worker_count(None, y.size), kollo)


def _corners(y: Array) -> Iterator[tuple[int, Array]]:
    """For each i, the upper triangle of ``c[i, i:, i:]``."""
    n = y.shape[1]
    step = max(2, _SLICE_ENTRIES // n**2)
    for first in range(0, n, step):
        slices = np.empty((min(step, n - first), n, n))
        kernels().third_moments(y, first, worker_count(None, y.size), slices)
        for i, part in enumerate(slices, first):
            yield i, part[i:, i:]


def kollo_skewness(x: Any, *, root: str = "symmetric") -> Labelled:
    """Measure Kollo's (2008) skewness: the mean of ``y.sum() ** 2 * y`` over the standardised rows.

    The cost is O(m n^2).

    Parameters
    ----------
    x : (m, n) array_like or DataFrame
        Observations in rows, with a covariance of full rank. A vector is one variable.
    root : {"symmetric", "cholesky"}
        The square root of the covariance that standardises; the measure depends on it. The
        symmetric one follows a reordering of the columns but changes with their units. Cholesky's
        is the other way round, so measure it with the columns in the order of the `cov` that it
        will go with.

    Returns
    -------
    (n,) ndarray or Series

    Examples
    --------
    >>> exactmc.kollo_skewness([0, 0, 0, 0, 1]).round(12)
    array([1.5])
    """
    values, labels, _ = table("x", x)
    return labelled(_row_moments(_standardised(values, root))[0], labels)


def coskewness(x: Any, *, root: str = "symmetric") -> Array:
    """Measure the co-skewness tensor: the mean of ``y[i] * y[j] * y[k]`` over standardised rows.

    The cost is O(m n^3).

    Parameters
    ----------
    x, root
        As for `kollo_skewness`.

    Returns
    -------
    (n, n, n) ndarray
        Exactly symmetric. Its sum over two axes is the Kollo skewness.

    Examples
    --------
    >>> exactmc.coskewness([0, 0, 0, 0, 1]).round(12)
    array([[[1.5]]])
    """
    values = table("x", x).values
    c = allocate_result(None, values.shape[1:] * 3)
    for i, upper in _corners(_standardised(values, root)):
        c[i, i:, i:] = c[i:, i, i:] = c[i:, i:, i] = upper + np.triu(upper, 1).T
    return c


def mardia_skewness(x: Any) -> float:
    """Measure Mardia's (1970) skewness: the sum of the squares of the co-skewness tensor.

    It is the same for every root and every affine change of the variables. The cost is O(m n^3).

    Parameters
    ----------
    x
        As for `kollo_skewness`.

    Examples
    --------
    >>> round(exactmc.mardia_skewness([0, 0, 0, 0, 1]), 12)
    2.25
    """
    total = 0.0
    for _, upper in _corners(_standardised(table("x", x).values, "cholesky")):
        # An entry stands for 6, 3 or 1 of the tensor's, as its indices take 3, 2 or 1 values.
        squares = upper * upper
        total += 6 * squares.sum() - 3 * (squares[0].sum() + squares.trace()) + squares[0, 0]
    return float(total)


def mardia_kurtosis(x: Any) -> float:
    """Measure Mardia's (1970) kurtosis: the mean fourth power of a standardised row's length.

    A normal population has n (n + 2). The cost is O(m n^2).

    Parameters
    ----------
    x
        As for `kollo_skewness`.

    Examples
    --------
    >>> round(exactmc.mardia_kurtosis([0, 0, 0, 0, 1]), 12)
    3.25
    """
    return _row_moments(_standardised(table("x", x).values, "cholesky"))[1]

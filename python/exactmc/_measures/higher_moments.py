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

_MOST_HELD_ENTRIES = 1 << 20  # of the co-skewness tensor, at once


def _standardised(x: Array, root_name: str) -> Array:
    scalars.choice("root", root_name, ROOT_NAMES)
    sample = MeasuredSample.of("x", x)
    sample.require_full_rank("x", "it to be standardised")
    return sample.standardised(root_name)


def _row_moments(y: Array) -> tuple[Array, float]:
    """Kollo's skewness and Mardia's kurtosis, of standardised rows."""
    skewness = np.empty(y.shape[1])
    kurtosis = kernels().row_moments(y, worker_count(None, y.size), skewness)
    return skewness, kurtosis


def _coskewness_triangles(y: Array) -> Iterator[tuple[int, Array]]:
    """Each i, with the upper triangle of ``c[i, i:, i:]`` for the co-skewness tensor c."""
    n = y.shape[1]
    slices_at_once = max(2, _MOST_HELD_ENTRIES // n**2)
    for first in range(0, n, slices_at_once):
        slices = np.empty((min(slices_at_once, n - first), n, n))
        kernels().third_moments(y, first, worker_count(None, y.size), slices)
        for i, tensor_slice in enumerate(slices, first):
            yield i, tensor_slice[i:, i:]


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
    skewness, _ = _row_moments(_standardised(values, root))
    return labelled(skewness, labels)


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
    n = values.shape[1]
    c = allocate_result(None, (n, n, n))
    for i, upper in _coskewness_triangles(_standardised(values, root)):
        symmetric = upper + np.triu(upper, 1).T
        c[i, i:, i:] = symmetric
        c[i:, i, i:] = symmetric
        c[i:, i:, i] = symmetric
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
    y = _standardised(table("x", x).values, "cholesky")
    total = 0.0
    for _, upper in _coskewness_triangles(y):
        # An entry (i, j, k) stands for 6, 3 or 1 of the tensor's, as its indices take 3, 2 or 1
        # values. The first row has j = i, and the diagonal has k = j.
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
    y = _standardised(table("x", x).values, "cholesky")
    _, kurtosis = _row_moments(y)
    return kurtosis

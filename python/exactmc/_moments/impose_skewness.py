"""Moving the caller's sample onto a Kollo skewness, without rejection."""

import math

import numpy as np
from scipy import linalg

from .._contract.sources import MOST_EXPLAINED_SHARE, ArrayRows, Bent
from .._errors import ConvergenceError, InfeasibleError
from .._runtime.linear_algebra import product
from .._tall.passes import Moments, Step, find_bend, mapped, moments_of
from .._tall.skewness import (
    unreached_skewness,
)
from .._tall.standardise import whitened
from .._types import Array


def skewed(s: Array, mean: Array, root: Array, p: Array, workers: int) -> Array:
    """The rejection-free construction on standardised rows S, which it overwrites."""
    m, n = s.shape
    bend = find_bend(ArrayRows(s), m, p, MOST_EXPLAINED_SHARE, workers)
    if (
        bend is None or bend.tail_weight != 1
    ):  # It needs heavier tails, unless its own skewness says not.
        squares = s[:, 0] ** 2
        given_p = product(squares[None], s)[0] / m
        if np.abs(given_p - p).max() <= 1e-13 * (1 + np.abs(p).max()):
            return mapped(ArrayRows(s), range(m), Step(root, mean), workers, s)
        # A sample may keep the share of its spread that it takes already, so that it moves little.
        residual_variance = np.mean(squares * squares) - 1 - given_p[0] ** 2
        most_explained = min(
            np.sum(given_p[1:] ** 2) / max(residual_variance, 1e-300) + 1e-8, 1 - 1e-8
        )
        if most_explained > MOST_EXPLAINED_SHARE:
            bend = find_bend(ArrayRows(s), m, p, most_explained, workers)
    if bend is None:
        distinct = len(np.unique(s[:, 0].round(9)))
        if 2 * distinct <= m:
            raise ConvergenceError(
                f"samples could not be bent to this skewness: only {distinct} of its {m} rows "
                "differ in their standardised sum, and equal rows stay equal. Add a little noise."
            )
        raise unreached_skewness(m, p)
    moments = moments_of(Bent(ArrayRows(s), bend), range(m), workers)
    if n > 1:
        b = p[1:] / math.sqrt(bend.residual_variance)
        c = np.eye(n - 1) - np.outer(b, b) / (1 + math.sqrt(1 - np.sum(b * b)))
        weights = np.vstack([b, product(_symmetric_rotation(moments, m), c)])
        root = np.insert(product(weights, root[1:]), 1, root[0], axis=0)
    try:
        return whitened(s, mean, math.sqrt(m) * root, moments, bend, workers)
    except ValueError as error:
        raise InfeasibleError(
            f"samples must have at least n + 2 = {n + 2} distinct rows in general position for its "
            "skewness to be moved, but the square of its standardised sum depends linearly on its "
            "columns"
        ) from error


def _symmetric_rotation(moments: Moments, m: int) -> Array:
    """What takes the other columns from Cholesky's whitening to the symmetric one, the nearest.

    They are whitened after 1, u and s have been projected out of them.
    """
    sums, cross = moments
    gram = (cross - np.outer(sums, sums) / m) / m
    values, vectors = linalg.eigh(gram[2:, 2:] - product(gram[2:, :2], gram[:2, 2:]))
    q, r = linalg.qr(product(vectors * np.sqrt(np.maximum(values, 0)), vectors.T))
    rotation: Array = (q * np.copysign(1, r.diagonal())).T
    return rotation

"""Strata of a law, one for each row of a sample."""

import numpy as np
from scipy import special

from ..._contract.sources import Strata
from ..._types import Array
from ..runtime.runs import runs


def _edges(strata: Strata, rows: slice) -> Array:
    """The probability below each of these strata and the next or, if mirrored, that above."""
    numbers = np.arange(rows.start, rows.stop + 1)
    if strata.is_mirrored:
        numbers = strata.m - numbers
    edges: Array = np.interp(numbers / strata.m, *strata.crowding)
    return edges


def probabilities_of(strata: Strata, rows: slice) -> Array:
    return np.abs(np.diff(_edges(strata, rows)))


def scores_of(strata: Strata, rows: slice) -> Array:
    """The normal quantiles at their middles."""
    edges = _edges(strata, rows)
    scores: Array = special.ndtri((edges[:-1] + edges[1:]) / 2)
    return -scores if strata.is_mirrored else scores


def stratum_probabilities(strata: Strata, first_row: int, workers: int, out: Array) -> None:
    for run in runs(len(out), 1):
        out[run] = probabilities_of(strata, slice(first_row + run.start, first_row + run.stop))

"""Strata of a law, one for each row of a sample."""

import numpy as np
from scipy import special

from ..._contract.sources import Strata
from ..._types import Array
from ..runtime.runs import runs


def _edges(strata: Strata, rows: slice) -> Array:
    """The probability below each of these strata, and below the next one.

    For mirrored strata, it is the probability above the same edges.
    """
    edge_numbers = np.arange(rows.start, rows.stop + 1)
    if strata.is_mirrored:
        edge_numbers = strata.m - edge_numbers
    row_shares, probabilities = strata.crowding
    edges: Array = np.interp(edge_numbers / strata.m, row_shares, probabilities)
    return edges


def probabilities_of(strata: Strata, rows: slice) -> Array:
    return np.abs(np.diff(_edges(strata, rows)))


def scores_of(strata: Strata, rows: slice) -> Array:
    """The normal quantiles at the middles of these rows' strata."""
    edges = _edges(strata, rows)
    scores: Array = special.ndtri((edges[:-1] + edges[1:]) / 2)
    return -scores if strata.is_mirrored else scores


def stratum_probabilities(strata: Strata, first_row: int, workers: int, out: Array) -> None:
    for run in runs(len(out), 1):
        rows = slice(first_row + run.start, first_row + run.stop)
        out[run] = probabilities_of(strata, rows)

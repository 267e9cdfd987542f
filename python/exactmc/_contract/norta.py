"""NORTA's kernels, and the tables that they read."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from .._types import Array, Indices
from .sources import Source

SCORE_LIMIT = 8  # A table of polynomials covers the scores within this size,
TABLE_CELLS = 64  # in this many equal cells.
CELL_SPLIT = 8  # the parts of a cell that is split
CELL_TERMS = 8  # of a cell's polynomial


class QuantileTable(NamedTuple):
    """A quantile function of the normal score. cpp/src/simd/norta/quantiles.hpp has its layout."""

    data: Array
    rows: int
    guides: int  # the entries in the guide to a table of steps, or 0 for one of polynomials
    low: float
    high: float


KNEE_TERMS = 24


class KneePolynomial(NamedTuple):
    """For x up to `limit`, a polynomial in x / (x + knee), which is scaled to [-1, 1]."""

    limit: float
    knee: float
    coefficients: Array  # KNEE_TERMS of them, from the constant term up


class NormalScore(NamedTuple):
    """The normal score with the probability of a Student t score.

    While t^2 is within the body's limit, it is t body(t^2). Beyond that, its size is
    sqrt(y) tail(y), where y is the lesser of df log(1 + t^2 / df) and the tail's limit.
    """

    df: float
    body: KneePolynomial
    tail: KneePolynomial


class NortaKernels(Protocol):
    # Samples from the source's first `rank` columns. Returns the flat indices of the entries
    # that their tables leave as scores. With `to_normal`, the coloured rows are Student t scores.
    def norta_rows(
        self,
        source: Source,
        first_item: int,
        first_row: int,
        root: Array,
        to_normal: NormalScore | None,
        tables: Sequence[QuantileTable],
        workers: int,
        out: Array,
        /,
    ) -> Indices: ...

    # Where each value lies within its stratum, from 0 to 1. `out` has a row for each variable.
    def stratum_uniforms(self, key: int, out: Array, /) -> None: ...

"""Algorithms 2 and 3 of Alexander, Meng and Wei (2022): the search for admissible values.

As in hpsw_block.py, S is held with its columns as rows.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._contract.moments import ArbitraryLaw, Failure, Verdict
from ..._types import Array, Indices
from ..runtime.random import Purpose, address, normals, uniforms
from ..runtime.runs import stacked
from .hpsw_block import column_solver, head_length
from .shuffle import shuffle

# After this many attempts at a column the block starts again, as an early column may be to blame.
_ATTEMPTS_PER_START = 1024
_MOST_STARTS = (1 << 16) // _ATTEMPTS_PER_START  # An address has 16 bits for an attempt.

# A block may be refused as often as this much work pays for, within these limits.
_WORK_BUDGET = 400_000_000
_LEAST_REFUSALS = 256
_MOST_REFUSALS = 50_000


class _Draws(NamedTuple):
    """The random numbers of one block of one item, addressed by their rows in the sample."""

    key: int
    item: int
    rows: range
    scale: float
    law: ArbitraryLaw

    def sign_uniforms(self, start: int, n: int) -> Array:
        return uniforms(self.key, address(Purpose.SIGNS, self.item, 0, start), self.rows.start, n)

    def arbitrary_values(self, k: int, attempt: int) -> Array:
        """Proposition 1 neglects the values' sum, which grows as sqrt(m): so they are centred."""
        w = self._standard_values(k, attempt)
        mean = w.mean() if len(w) > 1 else 0
        return (w - mean) * self.scale

    def _standard_values(self, k: int, attempt: int) -> Array:
        law = self.law
        rows = self.rows[head_length(k) :]
        # A table's columns share their draws, so that its rows stay together until one is refused.
        has_n_columns = isinstance(law, np.ndarray) and len(law) > 1
        origin = address(Purpose.ARBITRARY, self.item, 0 if has_n_columns else k, attempt)
        if law is None:
            return normals(self.key, origin, rows.start, len(rows))
        u = uniforms(self.key, origin, rows.start, len(rows))
        if isinstance(law, np.ndarray):
            table_column = law[k] if has_n_columns else law[0]
            resampled: Array = table_column[(u * len(table_column)).astype(np.intp)]
            return resampled
        return law(u)


class _BlockSearch:
    """Algorithm 2, within a budget of refusals that costs about as much for any size of block."""

    def __init__(self, s: Array, p: Array, draws: _Draws) -> None:
        """`s` starts as zeros, and gets the solved block."""
        self._s = s
        self._p = p
        self._draws = draws
        n, m = s.shape
        attempt_work = m * (n + 8)
        affordable_refusals = _WORK_BUDGET // attempt_work
        self._remaining_refusals = min(max(affordable_refusals, _LEAST_REFUSALS), _MOST_REFUSALS)

    def solve(self) -> Failure | None:
        for start in range(_MOST_STARTS):
            failure = self._solve_columns(start)
            if failure is None or self._draws.scale == 0 or self._remaining_refusals <= 0:
                break
        return failure

    def _solve_columns(self, start: int) -> Failure | None:
        n, m = self._s.shape
        sign_uniforms = self._draws.sign_uniforms(start, n)
        for k in range(n):
            sign = -1 if sign_uniforms[k] < 0.5 else 1
            verdict = self._solve_column(k, start * _ATTEMPTS_PER_START, sign)
            if verdict is not Verdict.ADMISSIBLE:
                return m, k, verdict.value
        return None

    def _solve_column(self, k: int, first_attempt: int, sign: float) -> Verdict:
        """Draw the column's values until they are admissible, and return the last verdict."""
        s = self._s
        head = head_length(k)
        solve_head = column_solver(s, k, self._p)
        is_random = self._draws.scale > 0 and s.shape[1] > head
        attempts = _ATTEMPTS_PER_START if is_random else 1
        for attempt in range(first_attempt, first_attempt + attempts):
            if is_random:
                s[k, head:] = self._draws.arbitrary_values(k, attempt)
            verdict = solve_head(sign)
            if verdict is Verdict.ADMISSIBLE:
                break
            self._remaining_refusals -= 1
            if self._remaining_refusals <= 0:
                break
        return verdict


def hpsw(
    key: int,
    first: int,
    mean: Array,
    root: Array,
    p: Array,
    edges: Indices,
    scale: float,
    law: ArbitraryLaw,
    permute: bool,
    ddof: int,
    workers: int,
    out: Array,
) -> Failure | None:
    m = out.shape[-2]
    scaled_root = math.sqrt((m - ddof) / m) * root
    for item, x in enumerate(stacked(out, 2), first):
        for first_row, end_row in pairwise(edges.tolist()):
            s = np.zeros((len(p), end_row - first_row))
            draws = _Draws(key, item, range(first_row, end_row), scale, law)
            failure = _BlockSearch(s, p, draws).solve()
            if failure is not None:
                return failure
            x[first_row:end_row] = s.T @ scaled_root + mean
        if permute:
            shuffle(key, item, x)
    return None


def hpsw_complete(p: Array, s: Array) -> Failure | None:
    columns = s.T.copy()
    for k in range(len(p)):
        solve_head = column_solver(columns, k, p)
        verdict = solve_head(1)
        if verdict is not Verdict.ADMISSIBLE:
            return len(s), k, verdict.value
    s[...] = columns.T
    return None

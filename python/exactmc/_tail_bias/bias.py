"""An expected error in the tail, and whether it deserves a warning."""

import math
from collections.abc import Callable
from typing import NamedTuple

TAIL_PROBABILITY = 0.01  # Warnings are of 99% VaR and expected shortfall.
_MOST_ROWS = 10**9  # that advice may ask for
_SAFE_SHARE = 2 / 3  # of a tolerance


class Risk(NamedTuple):
    var: float
    shortfall: float


class Tolerance(NamedTuple):
    """An error must exceed both to matter."""

    relative: float
    of_plain_error: float

    def is_exceeded(self, error: float, plain_error: float) -> bool:
        return abs(error) > max(self.relative, self.of_plain_error * plain_error)


ORDINARY_TOLERANCE = Tolerance(0.03, 0.5)


class Bias(NamedTuple):
    """Relative errors: those that exactness adds, and the standard ones of plain Monte Carlo."""

    errors: Risk
    plain_errors: Risk
    tolerance: Tolerance = ORDINARY_TOLERANCE

    def finding(self) -> str | None:
        """The largest error that matters, if any does, as in "99% VaR about 26% too high"."""
        measures = zip(("VaR", "expected shortfall"), self.errors, self.plain_errors, strict=True)
        mattering = {
            name: error
            for name, error, plain_error in measures
            if self.tolerance.is_exceeded(error, plain_error)
        }
        if not mattering:
            return None
        name = max(mattering, key=lambda measure: abs(mattering[measure]))
        direction = "high" if mattering[name] > 0 else "low"
        return f"99% {name} {roughly(mattering[name])} too {direction}"

    def is_small(self) -> bool:
        """Whatever the sampling error, and even if this estimate is somewhat short."""
        return max(map(abs, self.errors)) <= _SAFE_SHARE * self.tolerance.relative


def roughly(error: float) -> str:
    """Its size. The estimates are no better than that where they are large."""
    return f"about {abs(error):.0%}" if abs(error) < 1 else "over 100%"


def enough_rows(m: int, are_enough: Callable[[int], bool]) -> int | None:
    """The first of 1, 2, 5, 10, 20, ... beyond m that will do, if one is in reach."""
    for digits in range(int(math.log10(m)), int(math.log10(_MOST_ROWS))):
        for leading in (2, 5, 10):
            rows: int = leading * 10**digits
            if rows > m and are_enough(rows):
                return rows
    return None


def more_rows(rows: int | None) -> str:
    """The last sentence of some advice."""
    return "" if rows is None else f" Or keep your call, with m={rows} or more."

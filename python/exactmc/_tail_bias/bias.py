"""An expected error in the tail, and whether it deserves a warning."""

import math
from collections.abc import Callable
from typing import NamedTuple

TAIL_PROBABILITY = 0.01  # Warnings are of 99% VaR and expected shortfall.
_MOST_ADVISED_ROWS = 10**9
_SAFE_SHARE_OF_TOLERANCE = 2 / 3


class Risk(NamedTuple):
    value_at_risk: float
    shortfall: float

    def relative_to(self, truth: "Risk") -> "Risk":
        """The relative errors of these figures."""
        return Risk(
            self.value_at_risk / truth.value_at_risk - 1, self.shortfall / truth.shortfall - 1
        )


class Tolerance(NamedTuple):
    """To matter, an error must exceed both a fixed size and a share of plain Monte Carlo's."""

    relative: float
    of_plain_error: float

    def is_exceeded(self, error: float, plain_error: float) -> bool:
        return abs(error) > max(self.relative, self.of_plain_error * plain_error)


ORDINARY_TOLERANCE = Tolerance(relative=0.03, of_plain_error=0.5)


class Bias(NamedTuple):
    """Relative errors: those that exactness adds, and the standard ones of plain Monte Carlo."""

    errors: Risk
    plain_errors: Risk
    tolerance: Tolerance = ORDINARY_TOLERANCE

    def finding(self) -> str | None:
        """The largest error that matters, if any does, as in "99% VaR about 26% too high"."""
        names = ("VaR", "expected shortfall")
        mattering_errors = {
            name: error
            for name, error, plain_error in zip(names, self.errors, self.plain_errors, strict=True)
            if self.tolerance.is_exceeded(error, plain_error)
        }
        if not mattering_errors:
            return None
        name = max(mattering_errors, key=lambda name: abs(mattering_errors[name]))
        error = mattering_errors[name]
        direction = "high" if error > 0 else "low"
        return f"99% {name} {roughly(error)} too {direction}"

    def is_small(self) -> bool:
        """Whether the errors are harmless at any sampling error, even if somewhat understated."""
        return max(map(abs, self.errors)) <= _SAFE_SHARE_OF_TOLERANCE * self.tolerance.relative


def roughly(error: float) -> str:
    """An error's size in words. Large estimates are too rough for a figure."""
    return f"about {abs(error):.0%}" if abs(error) < 1 else "over 100%"


def enough_rows(m: int, are_enough: Callable[[int], bool]) -> int | None:
    """The first of 1, 2, 5, 10, 20, ... beyond m that will do, if one is in reach."""
    first_exponent = int(math.log10(m))
    last_exponent = int(math.log10(_MOST_ADVISED_ROWS))
    for exponent in range(first_exponent, last_exponent):
        for multiple in (2, 5, 10):
            rows: int = multiple * 10**exponent
            if rows > m and are_enough(rows):
                return rows
    return None


def more_rows_advice(rows: int | None) -> str:
    """The sentence that ends some advice, if more rows would also do."""
    return "" if rows is None else f" Or keep your call, with m={rows} or more."

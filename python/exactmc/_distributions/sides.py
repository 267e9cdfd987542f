"""The two sides of a law. As a number, a side is the sign of a step out into its tail."""

from .._types import Array

LOWER, UPPER = -1, 1
SIDES = (LOWER, UPPER)


def outward(values: Array, side: int) -> Array:
    """A view that ends at this side, of values whose last axis runs from lower to upper."""
    return values if side == UPPER else values[..., ::-1]


def inward(values: Array, side: int) -> Array:
    """A view that starts at this side, of values whose last axis runs from lower to upper."""
    return values if side == LOWER else values[..., ::-1]

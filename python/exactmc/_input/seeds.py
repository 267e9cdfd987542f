"""From the caller's `rng` to the key of a call's stream."""

import numpy as np

from .._types import Seed

_LOW_32_BITS = 0xFFFFFFFF


def draw_key(rng: Seed) -> int:
    """Take 64 bits from `rng`, as the low halves of two raw words: MT19937 has no high halves.

    Call this after every check, so that a refused call leaves a Generator as it was.
    """
    if type(rng) is not np.random.Generator:
        try:
            rng = np.random.default_rng(rng)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(
                "rng must be None, a non-negative integer, or anything else that "
                f"numpy.random.default_rng takes, got {rng!r}"
            ) from error
    low_half = rng.bit_generator.random_raw() & _LOW_32_BITS
    high_half = rng.bit_generator.random_raw() & _LOW_32_BITS
    key: int = (high_half << 32) | low_half
    return key

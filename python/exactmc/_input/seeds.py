"""From the caller's `rng` to the key of a call's stream."""

import numpy as np

from .._types import Seed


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
    raw = rng.bit_generator.random_raw
    key: int = raw() & 0xFFFFFFFF | (raw() & 0xFFFFFFFF) << 32
    return key

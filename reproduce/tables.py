"""How the accuracy studies write their figures."""

import numpy as np

Table = list[list[str]]


def root_mean_square(errors: np.ndarray) -> np.ndarray:
    """Over the seeds, which go down the first axis."""
    return np.sqrt(np.mean(errors**2, axis=0))


def two_digits(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def percent(share: float) -> str:
    return f"{two_digits(100 * share)}%"


def gain(ratio: float) -> str:
    rounded = float(two_digits(ratio))
    return "over 10⁵" if rounded > 1e5 else f"{rounded:,g}"

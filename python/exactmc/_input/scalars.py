"""Checks of scalar arguments."""

import math
import numbers
import operator
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

_LARGEST_DISTINCT_DF = 1e12  # Beyond it no t score moves by 1e-10, so it serves for them all.


def integer(name: str, value: Any, least: int) -> int:
    """An integer of at least `least`."""
    if type(value) is not int:
        try:
            if isinstance(value, bool | np.bool_):
                raise TypeError
            value = operator.index(value)
        except TypeError:
            raise TypeError(f"{name} must be an integer, got {value!r}") from None
    if value < least:
        raise ValueError(f"{name} must be at least {least}, got {value}")
    result: int = value
    return result


def real(name: str, value: Any, least: float, most: float = math.inf) -> float:
    """A finite number in a closed range."""
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    number = float(value)
    if not (least <= number <= most and math.isfinite(number)):
        limits = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise ValueError(f"{name} must be a finite number, {limits}, got {value}")
    return number


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    if isinstance(value, numbers.Real) and not float(value) > 0:
        raise ValueError(f"{name} must be positive, got {value}")
    return real(name, value, least=math.nextafter(0, math.inf))


def student_df(df: Any) -> float:
    """The argument `df`."""
    if isinstance(df, np.floating):
        df = float(df)  # The largest float64 would overflow on its way to a narrower type.
    if isinstance(df, int | float | np.integer) and not 2 < df <= sys.float_info.max:
        raise ValueError(f"df must be finite and above 2, for a t to have a variance, got {df}")
    return real("df", df, least=math.nextafter(2, math.inf))


def optional_df(df: Any) -> float | None:
    """An optional `df`, capped for the tables of t scores."""
    return None if df is None else min(student_df(df), _LARGEST_DISTINCT_DF)


def flag(name: str, value: Any) -> bool:
    """True or False. A string such as "false" must not pass for True."""
    if value is True or value is False:
        return value
    if isinstance(value, np.bool_ | numbers.Integral) and value in (0, 1):
        return bool(value)
    raise TypeError(f"{name} must be True or False, got {value!r}")


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    """One of some strings."""
    if isinstance(value, str) and value in options:
        return value
    raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")


def checked_ddof(ddof: Any) -> int:
    """The argument `ddof`."""
    value = integer("ddof", ddof, 0)
    if value > 1:
        raise ValueError(f"ddof must be 0 or 1, got {value}")
    return value

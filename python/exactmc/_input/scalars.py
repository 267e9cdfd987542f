"""Checks of scalar arguments, and of the room for a result."""

import math
import numbers
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._types import Array, Size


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
    return real(name, value, math.ulp(0))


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


def degrees_of_freedom(ddof: Any) -> int:
    """The argument `ddof`."""
    value = integer("ddof", ddof, 0)
    if value > 1:
        raise ValueError(f"ddof must be 0 or 1, got {value}")
    return value


def batch_shape(size: Size) -> tuple[int, ...]:
    """The leading axes that `size` asks for."""
    if size is None:
        return ()
    if isinstance(size, tuple | list) or (isinstance(size, np.ndarray) and size.ndim):
        return tuple(integer("size", length, 0) for length in size)
    return (integer("size", size, 0),)


def result_array(out: Array | None, shape: tuple[int, ...]) -> Array:
    """A new array, or the caller's `out` once it is known to fit. Nothing is written to it."""
    if out is None:
        try:
            return np.empty(shape)
        except ValueError:
            if 8 * math.prod(filter(None, shape)) < 2**63:
                raise
            raise MemoryError(f"a result of shape {shape} is too large to allocate") from None
    if not isinstance(out, np.ndarray) or isinstance(out, np.ma.MaskedArray | np.matrix):
        raise TypeError(f"out must be a plain NumPy array or a memmap, got {type(out).__name__}")
    if out.dtype != np.float64:
        raise TypeError(f"out must have dtype float64, got {out.dtype}")
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}, got {out.shape}")
    if not (out.flags.c_contiguous and out.flags.aligned):
        raise ValueError(f"out must be C-contiguous and aligned, got strides {out.strides}")
    if not out.flags.writeable:
        raise ValueError("out must be writable, got a read-only array")
    return out

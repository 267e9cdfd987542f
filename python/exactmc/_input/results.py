"""The arguments `size` and `out`: the array that a result goes in, and how it is handed back."""

import math

import numpy as np

from .._types import Array, Labelled, Labels, Size
from .labels import labelled
from .scalars import integer

_ADDRESSABLE_ENTRIES = 2**63 // 8  # of float64


def batch_shape(size: Size) -> tuple[int, ...]:
    """The leading axes that `size` asks for."""
    if size is None:
        return ()
    if isinstance(size, tuple | list) or (isinstance(size, np.ndarray) and size.ndim):
        return tuple(integer("size", length, 0) for length in size)
    return (integer("size", size, 0),)


def allocate_result(out: Array | None, shape: tuple[int, ...]) -> Array:
    """A new array, or the caller's `out` once it is known to fit. Nothing is written to it."""
    if out is None:
        try:
            return np.empty(shape)
        except ValueError:
            # NumPy also refuses an empty array whose other axes are too long.
            entries = math.prod(length for length in shape if length)
            if entries < _ADDRESSABLE_ENTRIES:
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


def labelled_result(x: Array, labels: Labels, size: Size, out: Array | None) -> Labelled:
    """Filled rows as the caller gets them. A batch has no labels, and `out` comes back itself."""
    return labelled(x, labels) if size is None and out is None else x

"""Haar-distributed orthogonal matrices, and their Givens angles."""

import math
from typing import Any, SupportsIndex

import numpy as np

from .._input import scalars
from .._input.arrays import entry_name, first_true, real_array
from .._input.results import allocate_result, batch_shape
from .._input.seeds import draw_key
from .._runtime.backend import kernels
from .._runtime.workers import worker_count
from .._types import Array, Seed, Size

# Where each method is the fastest, from bench/sweep.py. A frame is thin from some number of rows a
# column on, and that number is lower for a frame of many rows.
_MOST_ROWS_ALWAYS_GIVENS = 72
_MOST_ROWS_OF_SHORT_FRAME = 240
_THIN_RATIO_IF_SHORT = 12
_THIN_RATIO_IF_LONG = 6
_MOST_ROWS_FOR_HOUSEHOLDER = 2000


def _fastest_method(n: int, columns: int) -> str:
    """Rotations win unless the frame is thin."""
    if n <= _MOST_ROWS_ALWAYS_GIVENS:
        return "givens"
    thin_ratio = _THIN_RATIO_IF_SHORT if n <= _MOST_ROWS_OF_SHORT_FRAME else _THIN_RATIO_IF_LONG
    if n < thin_ratio * columns:
        return "givens"
    if columns == 1 and n <= _MOST_ROWS_FOR_HOUSEHOLDER:
        return "householder"
    return "qr"


def _checked(
    n: SupportsIndex, columns: SupportsIndex | None, special: bool, method: str
) -> tuple[tuple[int, int], bool, str]:
    """The shape, `special` and the method that the arguments of `random_orthogonal` ask for."""
    rows = scalars.integer("n", n, 1)
    width = rows if columns is None else scalars.integer("columns", columns, 0)
    if width > rows:
        raise ValueError(f"columns must be at most n = {rows}, got {width}")
    if scalars.choice("method", method, ("auto", "givens", "householder", "qr")) == "auto":
        method = _fastest_method(rows, width)
    return (rows, width), scalars.flag("special", special), method


class Haar:
    """The checked arguments of `random_orthogonal`, for a batch that is drawn in pieces.

    That function does not make one itself, since a lone small matrix is quicker without it.
    """

    def __init__(
        self, n: SupportsIndex, columns: SupportsIndex | None, special: bool, method: str
    ) -> None:
        self.shape, self._special, self._method = _checked(n, columns, special, method)

    def fill(self, key: int, first: int, workers: int, out: Array) -> None:
        """Write the items from `first` on."""
        kernels().random_orthogonal(key, first, self._special, self._method, workers, out)


def random_orthogonal(
    n: SupportsIndex,
    columns: SupportsIndex | None = None,
    *,
    special: bool = False,
    method: str = "auto",
    size: Size = None,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
    out: Array | None = None,
) -> Array:
    """Draw an orthogonal matrix, or its first columns, from the Haar (uniform) law.

    Each entry of ``Q.T @ Q`` is within 1e-13 of the identity's, up to n = 1000. The cost is
    O(n columns^2), and a frame never needs an n x n array.

    Parameters
    ----------
    n : int
        The number of rows.
    columns : int, optional
        At most n, which is the default.
    special : bool
        Draw from SO(n), where the determinant is +1. A frame of fewer columns has the same law
        either way.
    method : {"auto", "givens", "householder", "qr"}
        Three ways to the same law: a product of plane rotations (Anderson, Olkin and Underhill
        1987), a product of reflections (Stewart 1980), or the QR factorisation of a normal matrix.
        "auto" takes the fastest, from `n` and `columns` alone. LAPACK works on a copy, so
        "householder", and "qr" on a nearly square matrix, need twice the memory of one result.
    size, rng, workers, out
        As for `exact_normal`.

    Returns
    -------
    (*size, n, columns) ndarray

    Examples
    --------
    >>> q = exactmc.random_orthogonal(3, special=True, size=1000, rng=0)
    >>> np.allclose(np.linalg.det(q), 1)
    True
    """
    shape, special, method = _checked(n, columns, special, method)
    q = allocate_result(out, shape if size is None else batch_shape(size) + shape)
    threads = worker_count(workers, q.size)
    kernels().random_orthogonal(draw_key(rng), 0, special, method, threads, q)
    return q


def givens_angles(q: Any) -> tuple[Array, Array]:
    """Write an orthogonal matrix as plane rotations and signs.

    This is equation (9) of Anderson, Olkin and Underhill (1987):
    ``q = (G12 G13 ... G1n) (G23 ... G2n) ... (Gn-1,n) diag(signs)``, where ``Gij`` turns axis i
    toward axis j. The cost is O(n^3).

    Parameters
    ----------
    q : (..., n, n) array_like
        Orthogonal, to half the digits of its dtype.

    Returns
    -------
    angles : (..., n (n - 1) / 2) ndarray
        In (-pi/2, pi/2], in the order of the product above.
    signs : (..., n) ndarray
        Each +1 or -1.

    Examples
    --------
    >>> angles, signs = exactmc.givens_angles([[0.6, 0.8], [0.8, -0.6]])
    >>> np.sin(angles).round(12), signs
    (array([0.8]), array([ 1., -1.]))
    """
    checked = real_array("q", q)
    values = checked.values
    if values.ndim < 2 or values.shape[-1] != values.shape[-2] or values.shape[-1] == 0:
        raise ValueError(f"q must be a square matrix or a stack of them, got shape {values.shape}")
    batch = values.shape[:-2]
    n = values.shape[-1]
    _require_orthonormal("q", values, math.sqrt(checked.eps))
    angles = np.empty((*batch, n * (n - 1) // 2))
    signs = np.empty((*batch, n))
    kernels().givens_angles(values, worker_count(None, values.size), angles, signs)
    return angles, signs


def _require_orthonormal(name: str, q: Array, tolerance: float) -> None:
    """Refuse a matrix, or a stack of them, whose columns are not orthonormal."""
    with np.errstate(over="ignore", invalid="ignore"):
        products = q.swapaxes(-1, -2) @ q
        wrong = ~(np.abs(products - np.eye(q.shape[-1])) <= tolerance)  # NaN is wrong too.
    if wrong.any():
        index = first_true(wrong)
        where = entry_name(f"({name}.T @ {name})", index)
        raise ValueError(f"{name} must have orthonormal columns, but {where} is {products[index]}")


def from_givens_angles(angles: Any, signs: Any) -> Array:
    """Multiply plane rotations and signs into an orthogonal matrix: `givens_angles` undone.

    Parameters
    ----------
    angles : (..., n (n - 1) / 2) array_like
        In radians, of any size.
    signs : (..., n) array_like
        Each +1 or -1. Leading axes broadcast with those of `angles`.

    Returns
    -------
    (..., n, n) ndarray

    Examples
    --------
    >>> exactmc.from_givens_angles([np.arcsin(0.8)], [1, -1]).round(12)
    array([[ 0.6,  0.8],
           [ 0.8, -0.6]])
    """
    angles = real_array("angles", angles).values
    signs = real_array("signs", signs).values
    n = signs.shape[-1] if signs.ndim else 0
    if n == 0:
        raise ValueError(f"signs must have shape (..., n) with n >= 1, got {signs.shape}")
    count = n * (n - 1) // 2
    if angles.shape[-1:] != (count,):
        raise ValueError(f"angles must have shape (..., {count}) for {n} signs, got {angles.shape}")
    wrong = np.abs(signs) != 1
    if wrong.any():
        index = first_true(wrong)
        raise ValueError(
            f"signs must be +1 or -1, but {entry_name('signs', index)} is {signs[index]}"
        )
    try:
        batch = np.broadcast_shapes(angles.shape[:-1], signs.shape[:-1])
    except ValueError:
        raise ValueError(
            f"the leading axes of angles and signs must broadcast, got shapes {angles.shape} and "
            f"{signs.shape}"
        ) from None
    q = allocate_result(None, (*batch, n, n))
    angles = np.ascontiguousarray(np.broadcast_to(angles, (*batch, count)))
    signs = np.ascontiguousarray(np.broadcast_to(signs, (*batch, n)))
    kernels().from_givens_angles(angles, signs, worker_count(None, q.size), q)
    return q

"""The onion method of Ghosh and Henderson (2003), section 4, on the Cholesky factor L.

Layer k + 1 is row k of L: (w, sqrt(1 - |w|^2)), where |w|^2 is Beta(k / 2, (d - k - 1) / 2 + eta).
(The paper leaves out eta = 1.) That is k normals and one chi variate, scaled to unit length.
"""

import numpy as np

from ..._contract.matrices import PROPOSAL_SHIFT
from ..._types import Array, Words
from ..runtime.chi import LAST_ATTEMPT, chi
from ..runtime.random import (
    ITEM_MASK,
    Counter,
    Purpose,
    address,
    normals,
    philox,
    uniform,
    uniforms,
)
from ..runtime.runs import batches

# Past these limits the matrices are the same to rounding, and the arithmetic would overflow.
_LEAST_ETA = 1e-300
_MOST_ETA = 1e300

_LEAST_EXPONENT = -700  # keeps exp from underflowing


def _origins(purpose: Purpose, draws: Words, attempt: int = 0) -> Counter:
    items = draws & np.uint64(ITEM_MASK)
    proposals = draws >> np.uint64(PROPOSAL_SHIFT)
    return address(purpose, items, proposals, attempt)


def _draw_chi(key: int, draws: Words, d: int, eta: float) -> Array:
    """The chi variates of each draw's rows from 1 on."""
    rows = np.arange(1, d, dtype=np.uint64)
    shapes = (d - 1.0 - rows) / 2 + min(max(eta, _LEAST_ETA), _MOST_ETA)
    small = shapes < 1
    drawn_shapes = np.where(small, shapes + 1, shapes)
    values = chi(key, _origins(Purpose.CHI, draws), rows, drawn_shapes)

    # A shape below 1 was drawn as that plus 1, and needs a power of a uniform.
    low, high = _origins(Purpose.CHI, draws[:, None], LAST_ATTEMPT)
    first_words, _ = philox(key, low + rows[small], high)
    powers = 0.5 / shapes[small]
    exponents = np.maximum(np.log(uniform(first_words)) * powers, _LEAST_EXPONENT)
    values[:, small] *= np.exp(exponents)
    return values


def random_correlation(
    key: int,
    first: int,
    draws: Words | None,
    eta: float,
    radii: Array | None,
    cholesky: bool,
    workers: int,
    out: Array,
) -> None:
    d = out.shape[-1]
    below = np.tri(d, k=-1, dtype=bool)
    indices = np.arange(d)
    for positions, matrices in batches(0, out):
        run_draws = positions + np.uint64(first) if draws is None else draws[positions]
        factors = np.zeros(matrices.shape)
        factors[:, below] = normals(key, _origins(Purpose.ONION, run_draws), 0, d * (d - 1) // 2)

        # Row 0 is always (1, 0, ..., 0), so these are for the rows from 1 on.
        squares = np.einsum("sij,sij->si", factors, factors)[:, 1:]
        if radii is None:
            variates = _draw_chi(key, run_draws, d, eta)
            scale = 1 / np.sqrt(squares + variates * variates)
            diagonal = variates * scale
        else:
            radius = radii[positions]
            scale = radius / np.sqrt(squares)
            diagonal = np.sqrt((1 - radius) * (1 + radius))
        factors[:, 1:] *= scale[..., None]
        factors[:, 0, 0] = 1
        factors[:, indices[1:], indices[1:]] = diagonal

        if cholesky:
            matrices[...] = factors
        else:
            products = np.clip(factors @ factors.swapaxes(1, 2), -1, 1)
            matrices[...] = np.where(below, products, products.swapaxes(1, 2))  # exactly symmetric
            matrices[:, indices, indices] = 1


def onion_uniforms(key: int, draws: Words, out: Array) -> None:
    out[...] = uniforms(key, _origins(Purpose.CHOICES, draws), 0, out.shape[1])

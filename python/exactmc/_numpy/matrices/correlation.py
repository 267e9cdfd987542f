"""The onion method of Ghosh and Henderson (2003), section 4, on the Cholesky factor L.

Layer k + 1 is row k of L: (w, sqrt(1 - |w|^2)), where |w|^2 is Beta(k / 2, (d - k - 1) / 2 + eta).
(The paper leaves out eta = 1.) That is k normals and one chi variate, scaled to unit length.
"""

import numpy as np

from ..._types import Array, Words
from ..runtime.chi import LAST_ATTEMPT, chi
from ..runtime.random import Counter, Purpose, address, normals, philox, uniform, uniforms
from ..runtime.runs import batches


def _origins(purpose: Purpose, draws: Words, attempt: int = 0) -> Counter:
    return address(purpose, draws & np.uint64(2**40 - 1), draws >> np.uint64(40), attempt)


def _chi(key: int, draws: Words, d: int, eta: float) -> Array:
    """The chi variates of each draw's rows from 1 on."""
    rows = np.arange(1, d, dtype=np.uint64)
    shapes = (d - 1.0 - rows) / 2 + min(max(eta, 1e-300), 1e300)
    small = shapes < 1
    values = chi(key, _origins(Purpose.CHI, draws), rows, np.where(small, shapes + 1, shapes))
    # A shape below 1 was drawn as that plus 1, and needs a power of a uniform.
    low, high = _origins(Purpose.CHI, draws[:, None], LAST_ATTEMPT)
    u = uniform(philox(key, low + rows[small], high)[0])
    values[:, small] *= np.exp(np.maximum(np.log(u) * (0.5 / shapes[small]), -700))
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
    below, k = np.tri(d, k=-1, dtype=bool), np.arange(d)
    for places, r in batches(0, out):
        names = places + np.uint64(first) if draws is None else draws[places]
        lower = np.zeros(r.shape)
        lower[:, below] = normals(key, _origins(Purpose.ONION, names), 0, d * (d - 1) // 2)
        squares = np.einsum("sij,sij->si", lower, lower)[:, 1:]
        if radii is None:
            chi = _chi(key, names, d, eta)
            scale = 1 / np.sqrt(squares + chi * chi)
            last = chi * scale
        else:
            radius = radii[places]
            scale, last = radius / np.sqrt(squares), np.sqrt((1 - radius) * (1 + radius))
        lower[:, 1:] *= scale[..., None]
        lower[:, 0, 0], lower[:, k[1:], k[1:]] = 1, last
        if cholesky:
            r[...] = lower
        else:
            whole = np.clip(lower @ lower.swapaxes(1, 2), -1, 1)
            r[...] = np.where(below, whole, whole.swapaxes(1, 2))
            r[:, k, k] = 1


def onion_uniforms(key: int, draws: Words, out: Array) -> None:
    out[...] = uniforms(key, _origins(Purpose.CHOICES, draws), 0, out.shape[1])

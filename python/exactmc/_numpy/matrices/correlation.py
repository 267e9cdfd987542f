"""The onion method of Ghosh and Henderson (2003), section 4, on the Cholesky factor L.

Layer k + 1 is row k of L: (w, sqrt(1 - |w|^2)), where |w|^2 is Beta(k / 2, (d - k - 1) / 2 + eta).
(The paper leaves out eta = 1.) That is k normals and one chi variate, scaled to unit length.
"""

import numpy as np

from ..._types import Array, Words
from ..runtime.random import Counter, Purpose, address, normals, philox, uniform, uniforms
from ..runtime.runs import batches

_LAST_ATTEMPT = 0xFFFF


def _origins(purpose: Purpose, draws: Words, attempt: int = 0) -> Counter:
    return address(purpose, draws & np.uint64(2**40 - 1), draws >> np.uint64(40), attempt)


def _attempt_chi(first: Words, second: Words, d: Array) -> Array:
    """Marsaglia and Tsang (2000): one attempt at sqrt(2 Gamma(d + 1/3)), or -1 if it is refused.

    The bits are shared out: 52 to the radius of a normal, 38 to its angle and 38 to the test.
    """
    angle = second >> np.uint64(26)
    test = (second & np.uint64(2**26 - 1)) << np.uint64(12) | first & np.uint64(2**12 - 1)
    x = np.sqrt(-2 * np.log(uniform(first))) * np.sin(np.pi * ((angle + 0.5) * 2.0**-38 - 0.5))
    v = np.maximum(1 + x / np.sqrt(9 * d), 1e-50) ** 3
    # For a large d the test is all rounding, and would refuse less than one attempt in 36 d.
    excess = np.where(d < 1e12, 2 * d * (v - 1 - np.log(v)) - x * x, 0)
    return np.where(-2 * np.log((test + 0.5) * 2.0**-38) > excess, np.sqrt(2 * d * v), -1)


def _chi(key: int, draws: Words, d: int, eta: float) -> Array:
    """The chi variates of each draw's rows from 1 on."""
    rows = np.arange(1, d, dtype=np.uint64)
    shapes = (d - 1.0 - rows) / 2 + min(max(eta, 1e-300), 1e300)
    small, chi = shapes < 1, np.full((len(draws), d - 1), -1.0)
    raised = np.where(small, shapes + 1, shapes)
    for attempt in range(_LAST_ATTEMPT):
        i, k = np.nonzero(chi < 0)
        if not i.size:
            break
        low, high = _origins(Purpose.CHI, draws[i], attempt)
        chi[i, k] = _attempt_chi(*philox(key, low + rows[k], high), raised[k] - 1 / 3)
    # A shape below 1 was drawn as that plus 1, and needs a power of a uniform.
    low, high = _origins(Purpose.CHI, draws[:, None], _LAST_ATTEMPT)
    u = uniform(philox(key, low + rows[small], high)[0])
    chi[:, small] *= np.exp(np.maximum(np.log(u) * (0.5 / shapes[small]), -700))
    return chi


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

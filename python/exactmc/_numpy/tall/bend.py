"""Step 1 of the rejection-free construction: bend one column to the skewness p[0].

The bend is sinh(t a + c), standardised, for a = asinh z. It is written as a mix of a rising and a
falling exponential of t a. Their product is constant, so for one tail weight t the first four power
sums of each give the moments of every mix, and one pass serves the whole search for c.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..._contract.sources import Bend
from ..._types import Array

_FEW_ROWS = 1024  # Up to here, draws may be far from standardised.
_TAIL_STEP, _TAIL_STEPS = 1.5, 20
_TOLERANCE = 1e-10  # on the slack that the tail weight leaves
_EXPONENT_FLOOR = -170  # so that fourth powers stay normal numbers


def _exponentials(bend: Bend, raw: Array) -> tuple[Array, Array]:
    """The rising one and the falling one."""
    z = (raw - bend.centre) * bend.scale
    if bend.tail_weight == 1:
        r = np.sqrt(1 + z * z)
        return r + z, r - z
    a = np.arcsinh(z)
    exponents = bend.tail_weight * np.array([a - bend.top, bend.bottom - a])
    rising, falling = np.exp(np.maximum(exponents, _EXPONENT_FLOOR))
    return rising, falling


def bent_rows(bend: Bend, z: Array) -> Array:
    """Rows with their first column bent to s, and u before it if there are others."""
    rising, falling = _exponentials(bend, z[..., :1])
    s = bend.up * rising - bend.down * falling - bend.shift
    if z.shape[-1] == 1:
        return s
    u = (s * (s - bend.skewness) - 1) / math.sqrt(bend.residual_variance)
    return np.concatenate([u, s, z[..., 1:]], axis=-1)


def bent_root(bend: Bend, p: Array, root: Array, out: Array) -> None:
    """S = [s, u b' + P C], for b = q / sqrt(h) and the Cholesky factor C of I - b b'."""
    if len(p) == 1:
        out[...] = root
        return
    b = p[1:] / np.sqrt(bend.residual_variance)
    left = 1 - np.cumsum(b * b)
    before = left + b * b
    c = np.diag(np.sqrt(left / before)) - np.triu(np.outer(b / np.sqrt(left * before), b), 1)
    out[0], out[1], out[2:] = b @ root[1:], root[0], c @ root[1:]


class _Trial(NamedTuple):
    bend: Bend
    reach: float  # how far inside the range of the mixes the skewness lies
    ratio: float  # |q|^2 / h, the share of the spread that the other columns need

    def slack(self, most_explained: float) -> float:
        return min(self.reach, most_explained - self.ratio)


def search(
    column: Callable[[], Iterator[Array]], m: int, p: Array, most_explained: float
) -> Bend | None:
    """The bend with the lightest tails that keeps the margin, or else half of what is left."""
    start = Bend(skewness=float(p[0]))
    if m <= _FEW_ROWS:
        z = np.concatenate(list(column()))
        start = start._replace(centre=float(z.mean()), scale=float(1 / z.std()))

    def trial(tail_weight: float) -> _Trial:
        mix = nearest_mix(start._replace(tail_weight=tail_weight), column(), m)
        noise = 1e-10 * mix.kurtosis  # A spread that is only rounding can carry nothing.
        ratio = (
            (float(p[1:] @ p[1:]) + noise) / max(mix.bend.residual_variance, noise)
            if len(p) > 1
            else 0
        )
        return _Trial(mix.bend, mix.reach / (1 + abs(start.skewness)) + 1e-14, ratio)

    grid = [trial(1)]
    if grid[0].slack(most_explained) < 0:
        ends = (np.array([(z.min(), z.max()) for z in column()]) - start.centre) * start.scale
        start = start._replace(top=math.asinh(ends.max()), bottom=math.asinh(ends.min()))
    while grid[-1].slack(most_explained) < 0 and len(grid) <= _TAIL_STEPS:
        grid.append(trial(grid[-1].bend.tail_weight * _TAIL_STEP))
    if not grid[-1].slack(most_explained) >= 0:
        best = min((t.ratio for t in grid if t.reach >= 0), default=1)
        if best >= 1:
            return None
        most_explained = (1 + best) / 2
    at = next(i for i, t in enumerate(grid) if t.slack(most_explained) >= 0)
    return _refined(trial, grid[at - 1], grid[at], most_explained) if at else grid[0].bend


class Mix(NamedTuple):
    bend: Bend
    reach: float  # how far inside the range of the mixes the skewness lies
    kurtosis: float


def nearest_mix(bend: Bend, column: Iterable[Array], m: int) -> Mix:
    """For the bend's tail weight, the mix that comes nearest to its skewness on these m values."""
    sums = np.zeros((2, 4))
    for z in column:
        x = np.array(_exponentials(bend, z))
        square = x * x
        sums += np.array([x, square, square * x, square * square]).sum(axis=2).T
    rising, falling = (sums / m).tolist()
    product, p1 = math.exp(bend.tail_weight * (bend.bottom - bend.top)), bend.skewness

    def shape(mix: float) -> tuple[float, float, float, float]:
        a, b = mix, mix - 1
        c, mean = a * b * product, a * rising[0] + b * falling[0]
        even = a**2 * rising[1] + b**2 * falling[1]
        m2 = even + 2 * c
        m3 = a**3 * rising[2] + b**3 * falling[2] + 3 * c * mean
        m4 = a**4 * rising[3] + b**4 * falling[3] + c * (4 * even + 6 * c)
        sd = math.sqrt(m2 - mean**2)
        third = m3 - mean * (3 * m2 - 2 * mean**2)
        fourth = m4 - 4 * mean * m3 + mean**2 * (6 * m2 - 3 * mean**2)
        return mean, sd, third / sd**3, fourth / sd**4

    # More of the rising part is a convex change, so the skewness grows with the mix.
    low, high = 0.0, 1.0
    inside = min(shape(1)[2] - p1, p1 - shape(0)[2])
    for _ in range(56):
        middle = (low + high) / 2
        low, high = (middle, high) if shape(middle)[2] < p1 else (low, middle)
    mean, sd, skewness, kurtosis = shape(low)
    residual_variance = kurtosis - 1 - skewness**2
    found = bend._replace(
        up=low / sd, down=(1 - low) / sd, shift=mean / sd, residual_variance=residual_variance
    )
    return Mix(found, inside, kurtosis)


def _refined(
    trial: Callable[[float], _Trial], low: _Trial, high: _Trial, most_explained: float
) -> Bend:
    """Where the slack runs out, by false position with Anderson and Bjorck's rule."""
    a, fa = low.bend.tail_weight, low.slack(most_explained) - _TOLERANCE / 2
    b, fb = high.bend.tail_weight, high.slack(most_explained) - _TOLERANCE / 2
    for _ in range(40):
        if high.slack(most_explained) <= _TOLERANCE:
            break
        latest = trial((a * fb - b * fa) / (fb - fa))
        f = latest.slack(most_explained) - _TOLERANCE / 2
        if latest.slack(most_explained) >= 0:
            high = latest
        if (f < 0) == (fb < 0):
            fa *= 1 - f / fb if f / fb < 1 else 0.5
        else:
            a, fa = b, fb
        b, fb = latest.bend.tail_weight, f
    return high.bend

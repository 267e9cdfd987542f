"""Step 1 of the rejection-free construction: bend one column to the skewness p[0].

The bend is sinh(t a + c), standardised, for a = asinh z. It is written as a mix of a rising and a
falling exponential of t a. Their product is constant, so for one tail weight t the first four power
sums of each give the moments of every mix, and one pass serves the whole search for c.

Below, q is p[1:], the skewness of the other columns, and h is the bend's residual variance.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..._contract.sources import Bend
from ..._types import Array

_EXPONENT_FLOOR = -170  # so that fourth powers stay normal numbers
_MIX_BISECTIONS = 56

_FEW_ROWS = 1024  # Up to here, draws may be far from standardised.
_TAIL_WEIGHT_GROWTH = 1.5  # from one trial of the grid to the next
_MOST_GRID_TRIALS = 21
_MOST_REFINEMENTS = 40
_SLACK_TOLERANCE = 1e-10  # The search ends once a tail weight leaves no more slack than this.
_SKEWNESS_ROUNDING = 1e-14  # by which a skewness may lie outside the range of the mixes
_RESIDUAL_VARIANCE_ROUNDING = 1e-10  # relative to the kurtosis


def _exponentials(bend: Bend, raw: Array) -> tuple[Array, Array]:
    """The bend's rising exponential and its falling one, at these values of the raw column."""
    z = (raw - bend.centre) * bend.scale
    if bend.tail_weight == 1:
        hypotenuse = np.sqrt(1 + z * z)
        return hypotenuse + z, hypotenuse - z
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
    """Write the root that takes white bent rows [u, s, P] to ``S @ root``.

    S = [s, u b' + P C], for b = q / sqrt(h) and the Cholesky factor C of I - b b'.
    """
    if len(p) == 1:
        out[...] = root
        return
    b = p[1:] / np.sqrt(bend.residual_variance)
    remaining_after = 1 - np.cumsum(b * b)  # 1 - |b[: j + 1]|^2
    remaining_before = remaining_after + b * b
    diagonal = np.sqrt(remaining_after / remaining_before)
    multipliers = b / np.sqrt(remaining_after * remaining_before)
    c = np.diag(diagonal) - np.triu(np.outer(multipliers, b), 1)
    out[0] = b @ root[1:]
    out[1] = root[0]
    out[2:] = c @ root[1:]


class Mix(NamedTuple):
    """For one tail weight, the mix of the two exponentials that comes nearest to a skewness."""

    bend: Bend
    skewness_margin: float  # how far inside the range of the mixes the skewness lies
    kurtosis: float


def _power_means(bend: Bend, column: Iterable[Array], m: int) -> Array:
    """The means of powers 1 to 4: one row for the rising exponential, and one for the falling."""
    sums = np.zeros((2, 4))
    for z in column:
        x = np.array(_exponentials(bend, z))
        square = x * x
        sums += np.array([x, square, square * x, square * square]).sum(axis=2).T
    return sums / m


def nearest_mix(bend: Bend, column: Iterable[Array], m: int) -> Mix:
    """For the bend's tail weight, the mix that comes nearest to its skewness on these m values."""
    rising, falling = _power_means(bend, column, m).tolist()
    rising_times_falling = math.exp(bend.tail_weight * (bend.bottom - bend.top))

    def shape_of(rising_share: float) -> tuple[float, float, float, float]:
        """The mean, sd, skewness and kurtosis of a * rising + b * falling."""
        a = rising_share
        b = rising_share - 1
        cross_term = a * b * rising_times_falling
        squares = a**2 * rising[1] + b**2 * falling[1]

        # The moments about zero, by the binomial theorem.
        mean = a * rising[0] + b * falling[0]
        m2 = squares + 2 * cross_term
        m3 = a**3 * rising[2] + b**3 * falling[2] + 3 * cross_term * mean
        m4 = a**4 * rising[3] + b**4 * falling[3] + cross_term * (4 * squares + 6 * cross_term)

        sd = math.sqrt(m2 - mean**2)
        third_central = m3 - mean * (3 * m2 - 2 * mean**2)
        fourth_central = m4 - 4 * mean * m3 + mean**2 * (6 * m2 - 3 * mean**2)
        return mean, sd, third_central / sd**3, fourth_central / sd**4

    # More of the rising part is a convex change, so the skewness grows with its share.
    _, _, most_skewness, _ = shape_of(1)
    _, _, least_skewness, _ = shape_of(0)
    skewness_margin = min(most_skewness - bend.skewness, bend.skewness - least_skewness)
    low, high = 0.0, 1.0
    for _ in range(_MIX_BISECTIONS):
        middle = (low + high) / 2
        _, _, skewness, _ = shape_of(middle)
        if skewness < bend.skewness:
            low = middle
        else:
            high = middle

    rising_share = low
    mean, sd, skewness, kurtosis = shape_of(rising_share)
    mixed = bend._replace(
        up=rising_share / sd,
        down=(1 - rising_share) / sd,
        shift=mean / sd,
        residual_variance=kurtosis - 1 - skewness**2,
    )
    return Mix(mixed, skewness_margin, kurtosis)


class _Trial(NamedTuple):
    """A tail weight, with the mix that comes nearest to the skewness."""

    bend: Bend
    skewness_margin: float  # as in `Mix`, but relative, and with an allowance for rounding
    explained_share: float  # |q|^2 / h: what the other columns need of the residual variance

    def slack(self, most_explained: float) -> float:
        """The lesser of the two margins. The bend will do if this is not negative."""
        return min(self.skewness_margin, most_explained - self.explained_share)


class _Search:
    """The search for a tail weight: up a geometric grid, and then between two of its trials."""

    def __init__(self, read_column: Callable[[], Iterator[Array]], m: int, p: Array) -> None:
        self._read_column = read_column
        self._m = m
        self._q = p[1:]
        self._start = Bend(skewness=float(p[0]))  # the fields that the trials share
        if m <= _FEW_ROWS:
            z = np.concatenate(list(read_column()))
            self._start = self._start._replace(centre=float(z.mean()), scale=float(1 / z.std()))

    def run(self, most_explained: float) -> Bend | None:
        grid = self._grid_of_trials(most_explained)
        is_within_limit = grid[-1].slack(most_explained) >= 0
        if not is_within_limit:
            # Raise the limit to half way between the least share that any trial needs and 1.
            shares = (trial.explained_share for trial in grid if trial.skewness_margin >= 0)
            least_share = min(shares, default=1)
            if least_share >= 1:
                return None
            most_explained = (1 + least_share) / 2

        first_fit = next(i for i, trial in enumerate(grid) if trial.slack(most_explained) >= 0)
        if first_fit == 0:
            return grid[0].bend
        return self._refine(grid[first_fit - 1], grid[first_fit], most_explained)

    def _grid_of_trials(self, most_explained: float) -> list[_Trial]:
        """Try ever heavier tails, from a weight of 1, until one will do or the grid ends."""
        grid = [self._try_tail_weight(1)]
        if grid[0].slack(most_explained) < 0:
            self._find_extremes()
        while grid[-1].slack(most_explained) < 0 and len(grid) < _MOST_GRID_TRIALS:
            grid.append(self._try_tail_weight(grid[-1].bend.tail_weight * _TAIL_WEIGHT_GROWTH))
        return grid

    def _find_extremes(self) -> None:
        """Exponents are measured from the extreme values, so that no tail weight overflows."""
        start = self._start
        raw_extremes = np.array([(z.min(), z.max()) for z in self._read_column()])
        extremes = (raw_extremes - start.centre) * start.scale
        top = math.asinh(extremes.max())
        bottom = math.asinh(extremes.min())
        self._start = start._replace(top=top, bottom=bottom)

    def _try_tail_weight(self, tail_weight: float) -> _Trial:
        bend = self._start._replace(tail_weight=tail_weight)
        mix = nearest_mix(bend, self._read_column(), self._m)
        skewness_margin = mix.skewness_margin / (1 + abs(bend.skewness)) + _SKEWNESS_ROUNDING
        if len(self._q) == 0:
            return _Trial(mix.bend, skewness_margin, explained_share=0)
        # A residual variance that is only rounding, as for a column of two values, carries nothing.
        rounding = _RESIDUAL_VARIANCE_ROUNDING * mix.kurtosis
        explained = float(self._q @ self._q) + rounding
        explained_share = explained / max(mix.bend.residual_variance, rounding)
        return _Trial(mix.bend, skewness_margin, explained_share)

    def _refine(self, too_light: _Trial, heavy_enough: _Trial, most_explained: float) -> Bend:
        """The bend at which the slack runs out, by false position with Anderson and Bjorck's rule.

        The zero of f lies between the tail weights a and b, of which b was tried last.
        """

        def f(trial: _Trial) -> float:  # Its zero is in the middle of the slacks that are accepted.
            return trial.slack(most_explained) - _SLACK_TOLERANCE / 2

        a = too_light.bend.tail_weight
        b = heavy_enough.bend.tail_weight
        f_a = f(too_light)
        f_b = f(heavy_enough)
        for _ in range(_MOST_REFINEMENTS):
            if heavy_enough.slack(most_explained) <= _SLACK_TOLERANCE:
                break
            trial = self._try_tail_weight((a * f_b - b * f_a) / (f_b - f_a))
            f_trial = f(trial)
            if trial.slack(most_explained) >= 0:
                heavy_enough = trial
            is_on_side_of_b = (f_trial < 0) == (f_b < 0)
            if is_on_side_of_b:  # a stays, and its value shrinks so that it cannot stay for long.
                ratio = f_trial / f_b
                f_a *= (1 - ratio) if ratio < 1 else 0.5
            else:
                a = b
                f_a = f_b
            b = trial.bend.tail_weight
            f_b = f_trial
        return heavy_enough.bend


def search_bend(
    read_column: Callable[[], Iterator[Array]], m: int, p: Array, most_explained: float
) -> Bend | None:
    """The bend with the lightest tails that lets m rows have the skewness p, if there is one.

    It keeps |q|^2 / h within `most_explained` if it can, and below 1 otherwise. Each call of
    `read_column` goes through the first column once, in runs.
    """
    return _Search(read_column, m, p).run(most_explained)

"""Samples with nothing made exact. They keep a factor model's structure."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .._contract.sources import Source
from .._covariance.axes import on_principal_axes
from .._covariance.covariance import Covariance
from .._covariance.structured import FactorCovariance
from .._runtime.backend import kernels
from .._tall.exactness import Coloured
from .._tall.sample import DirectSample, Sample, TallSample
from .._tall.target import Target
from .._types import Array

# Up to this many variables, a factor model's Sobol points go on the whole matrix's axes. Beyond,
# those cost much and gain little: the points have too few coordinates for the specific risks.
_MOST_VARIABLES_FOR_ALL_AXES = 512
# From this many variables on, the factor kernel is the faster for any root with few rows.
_LEAST_VARIABLES_FOR_FACTOR_KERNEL = 1000


class PlainRoot(NamedTuple):
    """A source's rows are multiplied by `common`, and each variable gets noise of its own.

    That noise has no part along the unit vector `excluded_direction`, for which `common` has a row
    instead.
    """

    common: Array
    specific_sd: Array | None
    excluded_direction: Array | None = None

    @classmethod
    def of(cls, design: str, covariance: Covariance) -> "PlainRoot":
        has_specifics = covariance.split_root().specific_sd is not None
        is_small = covariance.variables <= _MOST_VARIABLES_FOR_ALL_AXES
        if design == "sobol" and (is_small or not has_specifics):
            return cls(covariance.principal_root(), specific_sd=None)
        return cls.structured(design, covariance)

    @classmethod
    def structured(cls, design: str, covariance: Covariance) -> "PlainRoot":
        """A root that makes no n x n array for a factor model, however small the model is."""
        common, specific_sd = covariance.split_root()
        if design == "random":
            return cls(common, specific_sd)
        if isinstance(covariance, FactorCovariance):
            return cls(on_principal_axes(common), specific_sd)
        return cls(covariance.principal_root(), specific_sd=None)

    def for_unit_scale(self, df: float | None) -> "PlainRoot":
        """This root, rescaled for t rows of unit scale, whose variance is df / (df - 2)."""
        if df is None:
            return self
        scale = math.sqrt((df - 2) / df)
        specific_sd = None if self.specific_sd is None else scale * self.specific_sd
        return PlainRoot(scale * self.common, specific_sd, self.excluded_direction)


def plain_sample(
    source: Callable[[int], Source], target: Target, root: PlainRoot, m: int
) -> Sample:
    n = len(target.mean)
    suits_factor_kernel = n >= max(_LEAST_VARIABLES_FOR_FACTOR_KERNEL, 2 * len(root.common))
    if root.specific_sd is None and not suits_factor_kernel:
        return TallSample(source, Coloured(target.mean, root.common), (m, n), target.labels)
    draw = partial(_factor_rows, source, target.mean, root)
    return DirectSample(draw, None, (m, n), target.labels)


def _factor_rows(
    factors: Callable[[int], Source],
    mean: Array,
    root: PlainRoot,
    key: int,
    first_row: int,
    workers: int,
    out: Array,
) -> None:
    common, specific_sd, excluded_direction = root
    kernels().factor_rows(
        factors(key), key, first_row, mean, common, specific_sd, excluded_direction, workers, out
    )

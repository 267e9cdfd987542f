"""The data that scenarios are to resemble, and its moments."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import exactmc

from .._types import Array

_BLOCK = 8192  # rows at a time, so as to make no copy


def _are_equal(low: Array, high: Array) -> Any:
    """To rounding. A deposit's returns are ratios less 1, and so are rounded as 1 is."""
    size = np.abs(high)
    return low >= high - np.minimum(1e-9 * size, 1e-13 * np.maximum(size, 1))


class History:
    """`table` has the columns that vary. The constants are set aside, for no model needs them."""

    def __init__(self, whole: pd.DataFrame) -> None:
        self.whole, values = whole, np.asarray(whole)
        low, high = values.min(axis=0), values.max(axis=0)
        self.varies = ~_are_equal(low, high)
        self._constants = low + (high / 2 - low / 2)  # the middle, and exact where they are equal
        self.table = whole if self.varies.all() else whole.loc[:, self.varies]
        self.values = np.asarray(self.table)
        with np.errstate(over="ignore", invalid="ignore"):
            self.mean: Array = self.values.mean(axis=0)
            self.cov = np.asarray(sum(x.T @ x for x in self._centred())) / (len(values) - 1)
        variances = self.cov.diagonal()
        self.scales: Array = np.sqrt(np.where(variances > 0, variances, 1))  # the sds, to divide by

    def _centred(self) -> Iterator[Array]:
        blocks = np.array_split(self.values, len(self.values) // _BLOCK + 1)
        return (block - self.mean for block in blocks)

    def with_constants(self, x: Array) -> Array:
        if self.varies.all():
            return x
        rows = np.tile(self._constants, (len(x), 1))
        rows[:, self.varies] = x
        return rows

    def cov_with_constants(self, cov: Array) -> Array:
        whole = np.zeros((len(self.varies), len(self.varies)))
        whole[np.ix_(self.varies, self.varies)] = cov
        return whole

    @cached_property
    def kollo_skewness(self) -> Array:
        return np.asarray(exactmc.kollo_skewness(self.table))

    @cached_property
    def shapes(self) -> "Shapes":
        shapes = Shapes(self.scales)
        for centred in self._centred():
            shapes.add(centred)
        return shapes


class Shapes:
    """Each variable's skewness and excess kurtosis, as SciPy measures them, from centred rows."""

    def __init__(self, scales: Array) -> None:
        self._scales = scales
        self._rows, self._sums = 0, np.zeros((3, len(scales)))  # of the powers 2, 3 and 4

    def add(self, centred: Array) -> None:
        z = centred / self._scales
        squares = z * z
        self._sums += [
            np.einsum("ij,ij->j", *pair) for pair in ((z, z), (squares, z), (squares, squares))
        ]
        self._rows += len(z)

    def _standardised(self, power: int) -> Array:
        means = self._sums / self._rows
        moment: Array = means[power - 2] / np.where(means[0] > 0, means[0], 1) ** (power / 2)
        return moment

    @property
    def skewness(self) -> Array:
        return self._standardised(3)

    @property
    def excess_kurtosis(self) -> Array:
        return self._standardised(4) - 3

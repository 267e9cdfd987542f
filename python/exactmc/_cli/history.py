"""The data that scenarios are to resemble, and its moments."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import exactmc

from .._types import Array

_BLOCK_ROWS = 8192  # are centred at a time, so as not to copy the table

# A column is constant if its range is within both of these.
_CONSTANT_RELATIVE_RANGE = 1e-9
_CONSTANT_ROUNDING_RANGE = 1e-13  # times its size, or 1 if that is larger


def _equal_to_rounding(low: Array, high: Array) -> NDArray[np.bool_]:
    """A deposit's returns are ratios less 1, and so are rounded as 1 is."""
    size = np.abs(high)
    tolerance: Array = np.minimum(
        _CONSTANT_RELATIVE_RANGE * size, _CONSTANT_ROUNDING_RANGE * np.maximum(size, 1)
    )
    return low >= high - tolerance


class History:
    """`table` has the columns that vary. The constants are set aside, for no model needs them."""

    def __init__(self, whole_table: pd.DataFrame) -> None:
        self.whole_table = whole_table
        whole_values = np.asarray(whole_table)
        low = whole_values.min(axis=0)
        high = whole_values.max(axis=0)
        self.varies = ~_equal_to_rounding(low, high)
        self._constants = low + (high / 2 - low / 2)  # the middle, and exact where they are equal

        self.table = whole_table if self.varies.all() else whole_table.loc[:, self.varies]
        self.values = np.asarray(self.table)
        with np.errstate(over="ignore", invalid="ignore"):
            self.mean: Array = self.values.mean(axis=0)
            cross_products = sum(block.T @ block for block in self._centred_blocks())
            self.cov = np.asarray(cross_products) / (len(self.values) - 1)
        variances = self.cov.diagonal()
        self.scales: Array = np.sqrt(np.where(variances > 0, variances, 1))  # the sds, to divide by

    def _centred_blocks(self) -> Iterator[Array]:
        blocks = np.array_split(self.values, len(self.values) // _BLOCK_ROWS + 1)
        return (block - self.mean for block in blocks)

    def with_constants(self, x: Array) -> Array:
        """Rows of the columns that vary, with the constant columns put back."""
        if self.varies.all():
            return x
        rows = np.tile(self._constants, (len(x), 1))
        rows[:, self.varies] = x
        return rows

    def whole_mean(self) -> Array:
        mean: Array = self._constants.copy()
        mean[self.varies] = self.mean
        return mean

    def cov_with_constants(self, cov: Array) -> Array:
        whole_cov = np.zeros((len(self.varies), len(self.varies)))
        whole_cov[np.ix_(self.varies, self.varies)] = cov
        return whole_cov

    @cached_property
    def kollo_skewness(self) -> Array:
        return np.asarray(exactmc.kollo_skewness(self.table))

    @cached_property
    def marginal_moments(self) -> "MarginalMoments":
        moments = MarginalMoments(self.scales)
        for block in self._centred_blocks():
            moments.add(block)
        return moments


class MarginalMoments:
    """Each variable's skewness and excess kurtosis, as SciPy measures them, from centred rows."""

    def __init__(self, scales: Array) -> None:
        self._scales = scales
        self._rows = 0
        self._power_sums = {power: np.zeros(len(scales)) for power in (2, 3, 4)}

    def add(self, centred: Array) -> None:
        z = centred / self._scales
        squares = z * z
        self._power_sums[2] += np.einsum("ij,ij->j", z, z)
        self._power_sums[3] += np.einsum("ij,ij->j", squares, z)
        self._power_sums[4] += np.einsum("ij,ij->j", squares, squares)
        self._rows += len(z)

    def _standardised(self, power: int) -> Array:
        variance = self._power_sums[2] / self._rows
        moment = self._power_sums[power] / self._rows
        standardised: Array = moment / np.where(variance > 0, variance, 1) ** (power / 2)
        return standardised

    @property
    def skewness(self) -> Array:
        return self._standardised(3)

    @property
    def excess_kurtosis(self) -> Array:
        return self._standardised(4) - 3

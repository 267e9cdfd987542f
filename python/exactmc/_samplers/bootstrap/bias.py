"""The ways in which a bootstrap's tails are bent, and the advice for each."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._contract.sources import Allotment
from ..._errors import TailReport
from ..._input.labels import variable_name
from ..._tail_bias.bias import ORDINARY_TOLERANCE, roughly
from ..._tall.retargeting import Retargeting
from ..._types import Array
from .balance import allotted
from .copies import Days, balanced_bias, is_wide, random_bias
from .long_days import long_day_bias
from .outliers import Outliers, worst_outliers


@dataclass(eq=False)
class BootstrapTails:
    given: Retargeting
    squared_lengths: Array  # of history's white days
    m: int
    smooth: float
    is_skewed: bool  # A skewness target gets the whole history's noise in either design.

    def bent(self, allotment: Allotment | None) -> TailReport | None:
        """Only a balanced design has an `allotment`."""
        if not self._rank:
            return None
        if allotment is None:
            finding = self._miscount() or self._random_width() or self._excess_noise()
        else:
            finding = self._balanced_finding(allotment)
            if self.is_skewed:
                finding = finding or self._excess_noise()
        return None if finding is None else self._with_advice(finding)

    def _with_advice(self, finding: str) -> TailReport:
        days = len(self.squared_lengths)
        call = 'exact_bootstrap with design="balanced"'
        if self.is_skewed and self._excess_noise():
            call += " and no skewness"
        if self.m >= days and self._is_mended_by_balance():
            return TailReport(finding, f"{call} keeps the tails.", self.m)
        rows = days * math.ceil(self.m / days)
        advice = (
            f"{call} keeps the tails best at m={rows}, or at another multiple of history's rows."
        )
        return TailReport(finding, advice, rows)

    def _is_mended_by_balance(self) -> bool:
        allotment = allotted(self.squared_lengths, self._rank, self.m)
        if self._is_wide and not balanced_bias(self.squared_lengths, allotment).is_small():
            return False
        return self._scaled_days(allotment) is None

    def _balanced_finding(self, allotment: Allotment) -> str | None:
        finding = self._scaled_days(allotment)
        if finding is None and self._is_wide:
            return self._of_width(balanced_bias(self.squared_lengths, allotment).finding())
        return finding

    def _miscount(self) -> str | None:
        if self._outliers is None:
            return None
        error = self._outliers.typical_error(self.m / len(self.squared_lengths))
        if not self._matters(error):
            return None
        return (
            f"history has an outlier in {self._name(self._outliers.variable)}, which {self.m:,} "
            "random rows draw too often or too seldom. Exact moments rescale the other rows to "
            f"make up: expect its 99% VaR to be off by {roughly(error)}."
        )

    def _excess_noise(self) -> str | None:
        if self._outliers is None:
            return None
        error = self._outliers.noise_error(self.smooth)
        if not self._matters(error):
            return None
        return (
            f"history has an outlier in {self._name(self._outliers.variable)}, whose variance "
            "makes the smoothing too wide for the other rows: expect its 99% VaR "
            f"{roughly(error)} too high."
        )

    def _scaled_days(self, allotment: Allotment) -> str | None:
        found = long_day_bias(self.given.sample, allotment)
        if found is None:
            return None
        variable, bias = found
        if (finding := bias.finding()) is None:
            return None
        return (
            f"history has outliers in {self._name(variable)}, and {self.m:,} balanced rows cannot "
            f"give them their share of the tail: expect its {finding}."
        )

    def _random_width(self) -> str | None:
        if not self._is_wide:
            return None
        return self._of_width(random_bias(self.squared_lengths, self.m).finding())

    def _of_width(self, finding: str | None) -> str | None:
        if finding is None:
            return None
        return (
            f"exact moments in {self.m:,} rows bend the tails of a history with rank "
            f"{self._rank:,}: expect the average variable's {finding}."
        )

    def _matters(self, var_error: float) -> bool:
        if var_error <= ORDINARY_TOLERANCE.relative:  # This spares the work below.
            return False
        law = Days.of(self.squared_lengths, np.ones_like(self.squared_lengths)).law()
        return ORDINARY_TOLERANCE.is_exceeded(var_error, law.plain_errors(self.m).var)

    def _name(self, variable: int | None) -> str:
        if variable is None:
            return "the variables' sum"
        return f"variable {variable_name(self.given.target.labels, variable)}"

    @property
    def _rank(self) -> int:
        return self.given.target.covariance.rank

    @cached_property
    def _is_wide(self) -> bool:
        return is_wide(self.squared_lengths, self._rank, self.m)

    @cached_property
    def _outliers(self) -> Outliers | None:
        return worst_outliers(self.given.sample, self.squared_lengths)

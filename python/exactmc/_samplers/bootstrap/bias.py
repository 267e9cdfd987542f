"""The ways in which a bootstrap's tails go wrong, and the advice for each."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._contract.sources import Allotment
from ..._errors import TailReport
from ..._input.labels import variable_name
from ..._tail_bias.bias import ORDINARY_TOLERANCE, Bias, roughly
from ..._tall.retargeting import Retargeting
from ..._types import Array
from .balance import allotted
from .copies import DayClasses, balanced_bias, has_high_leverage, random_bias
from .long_days import long_day_bias
from .outliers import Outliers, worst_outliers


@dataclass(eq=False)
class BootstrapTails:
    """Each `_finding` method describes one cause of error, or gives None if that is harmless."""

    retargeting: Retargeting
    squared_lengths: Array  # of history's white days
    m: int
    smooth: float
    is_skewed: bool  # A skewness target gets the whole history's noise in either design.

    def report(self, allotment: Allotment | None) -> TailReport | None:
        """The first finding, with its advice. Only a balanced design has an `allotment`."""
        if self._rank == 0:
            return None
        if allotment is None:
            finding = (
                self._outlier_count_finding()
                or self._random_leverage_finding()
                or self._noise_finding()
            )
        else:
            finding = self._long_day_finding(allotment) or self._balanced_leverage_finding(
                allotment
            )
            if finding is None and self.is_skewed:
                finding = self._noise_finding()
        return None if finding is None else self._with_advice(finding)

    def _with_advice(self, finding: str) -> TailReport:
        day_count = len(self.squared_lengths)
        call = 'exact_bootstrap with design="balanced"'
        if self.is_skewed and self._noise_finding() is not None:
            call += " and no skewness"
        if self.m >= day_count and self._is_mended_by_balance():
            return TailReport(finding, f"{call} keeps the tails.", self.m)
        rows = day_count * math.ceil(self.m / day_count)
        advice = (
            f"{call} keeps the tails best at m={rows}, or at another multiple of history's rows."
        )
        return TailReport(finding, advice, rows)

    def _is_mended_by_balance(self) -> bool:
        allotment = allotted(self.squared_lengths, self._rank, self.m)
        if (
            self._has_high_leverage
            and not balanced_bias(self.squared_lengths, allotment).is_small()
        ):
            return False
        return self._long_day_finding(allotment) is None

    def _outlier_count_finding(self) -> str | None:
        if self._outliers is None:
            return None
        mean_copies = self.m / len(self.squared_lengths)
        error = self._outliers.typical_error(mean_copies)
        if not self._matters(error):
            return None
        return (
            f"history has an outlier in {self._name(self._outliers.variable)}, which {self.m:,} "
            "random rows draw too often or too seldom. Exact moments rescale the other rows to "
            f"make up: expect its 99% VaR to be off by {roughly(error)}."
        )

    def _noise_finding(self) -> str | None:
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

    def _long_day_finding(self, allotment: Allotment) -> str | None:
        worst = long_day_bias(self.retargeting.sample, allotment)
        if worst is None:
            return None
        finding = worst.bias.finding()
        if finding is None:
            return None
        return (
            f"history has outliers in {self._name(worst.variable)}, and {self.m:,} balanced rows "
            f"cannot give them their share of the tail: expect its {finding}."
        )

    def _random_leverage_finding(self) -> str | None:
        if not self._has_high_leverage:
            return None
        return self._leverage_finding(random_bias(self.squared_lengths, self.m))

    def _balanced_leverage_finding(self, allotment: Allotment) -> str | None:
        if not self._has_high_leverage:
            return None
        return self._leverage_finding(balanced_bias(self.squared_lengths, allotment))

    def _leverage_finding(self, bias: Bias) -> str | None:
        finding = bias.finding()
        if finding is None:
            return None
        return (
            f"exact moments in {self.m:,} rows bend the tails of a history with rank "
            f"{self._rank:,}: expect the average variable's {finding}."
        )

    def _matters(self, error: float) -> bool:
        """Whether this relative error of a VaR deserves a warning."""
        if error <= ORDINARY_TOLERANCE.relative:  # This spares the work below.
            return False
        one_copy_each = np.ones_like(self.squared_lengths)
        law = DayClasses.of(self.squared_lengths, one_copy_each).law()
        return ORDINARY_TOLERANCE.is_exceeded(error, law.plain_errors(self.m).value_at_risk)

    def _name(self, variable: int | None) -> str:
        if variable is None:
            return "the variables' sum"
        return f"variable {variable_name(self.retargeting.target.labels, variable)}"

    @property
    def _rank(self) -> int:
        return self.retargeting.target.covariance.rank

    @cached_property
    def _has_high_leverage(self) -> bool:
        return has_high_leverage(self.squared_lengths, self._rank, self.m)

    @cached_property
    def _outliers(self) -> Outliers | None:
        return worst_outliers(self.retargeting.sample, self.squared_lengths)

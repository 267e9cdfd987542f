"""The package's own errors and warnings."""

import inspect
import warnings
from typing import NamedTuple


class InfeasibleError(ValueError):
    """The arguments are well formed, but their target cannot be met."""


class ConvergenceError(RuntimeError):
    """A search spent its budget. The target may still be reachable."""


class RepairWarning(UserWarning):
    """A target could not be met as given, and a nearby one was used."""


class TailReport(NamedTuple):
    """What a `TailWarning` says. The command line gives advice of its own."""

    finding: str
    advice: str
    enough_rows: int | None  # the m that the advice needs, if it names one

    def warn(self) -> None:
        warning = TailWarning(f"{self.finding} {self.advice}")
        warning._details = self
        warn_caller(warning, TailWarning)


class TailWarning(UserWarning):
    """Exact moments are expected to bend the tails. The message names a call that does not."""

    _details: TailReport | None = None


def warn_caller(message: str | Warning, category: type[Warning]) -> None:
    """Warn at the line that called into the package, however deep in it this is."""
    caller = inspect.currentframe()
    stacklevel = 1
    while caller is not None and caller.f_globals.get("__name__", "").startswith("exactmc."):
        caller = caller.f_back
        stacklevel += 1
    warnings.warn(message, category, stacklevel=stacklevel)

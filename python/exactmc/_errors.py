"""The package's own errors and warnings."""

import inspect
import warnings


class InfeasibleError(ValueError):
    """The arguments are well formed, but their target cannot be met."""


class ConvergenceError(RuntimeError):
    """A search spent its budget. The target may still be reachable."""


class RepairWarning(UserWarning):
    """A target could not be met as given, and a nearby one was used."""


def warn_caller(message: str, category: type[Warning]) -> None:
    """Warn at the line that called into the package, however deep in it this is."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("exactmc."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)

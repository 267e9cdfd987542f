"""The package's own errors and warnings."""


class InfeasibleError(ValueError):
    """The arguments are well formed, but their target cannot be met."""


class ConvergenceError(RuntimeError):
    """A search spent its budget. The target may still be reachable."""


class RepairWarning(UserWarning):
    """A target could not be met as given, and a nearby one was used."""

"""Optional dependencies."""

import importlib
from typing import Any


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


def imported(module: str, user: str, extra: str) -> Any:
    """The module, or an error with the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{user} needs {module.partition('.')[0]}, which did not load ({error}). Install it "
            f'with: pip install "exactmc[{extra}]"'
        ) from error

"""Optional dependencies, and what to do about one that is absent or will not load."""

import importlib
import importlib.util
import shlex
import subprocess
import sys
from typing import Any

import numpy as np


class MissingExtraError(ImportError):
    """An optional dependency is not installed, or will not load."""


def imported(module: str, needed_by: str, extra: str) -> Any:
    """The module, or an error of one line with the commands that make it load."""
    try:
        return importlib.import_module(module)
    except (MemoryError, Warning):
        raise  # No install would mend these.
    except Exception as error:  # A build for another NumPy may raise ValueError or AttributeError.
        package = module.partition(".")[0]
        if _is_absent(package):
            problem = "is not installed"
            commands = []
        else:
            reason = " ".join(f"{type(error).__name__}: {error}".split())
            problem = f"is installed but did not load ({reason})"
            # pip leaves a package alone if its version is allowed, whether or not it loads.
            commands = [f"`{_python()} -m pip uninstall --yes {package}`"]
        if _is_absent("pip"):  # as in an environment that uv made
            commands.insert(0, f"`{_python()} -m ensurepip`")
        advice = " and then ".join([*commands, _install_command(extra)])
        raise MissingExtraError(
            f"{needed_by} needs {package}, which {problem}. Run {advice}"
        ) from error


def _is_absent(package: str) -> bool:
    return sys.modules.get(package) is None and importlib.util.find_spec(package) is None


def _install_command(extra: str) -> str:
    """NumPy is held where it is, or pip might upgrade it under the user's other packages."""
    from importlib.metadata import distributions  # slow to import

    pip = f"{_python()} -m pip install"
    numpy = f"numpy=={np.__version__}"
    if any(distributions(name="exactmc")):
        return f'`{pip} "exactmc[{extra}]" {numpy}`'
    # Run from a checkout: pip would look for our name on PyPI, where it is not ours.
    return f'`{pip} ".[{extra}]" {numpy}` in a clone of exactmc'


def _python() -> str:
    """This interpreter, for a shell. The `pip` on the path may belong to another."""
    executable = sys.executable or "python"
    if sys.platform == "win32":
        return subprocess.list2cmdline([executable])
    return shlex.quote(executable)

"""The command line: a thin layer over the public API.

The commands and `reading` need the extra ``cli``, so they load late.
"""

import argparse
import errno
import importlib
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import exactmc

from .._runtime.extras import MissingExtraError, imported
from .arguments import parsed
from .messages import say

_EXIT_SUCCESS = 0
_EXIT_FAILING_DISK = 1
_EXIT_BAD_INPUT = 2
_EXIT_INTERRUPTED = 130


def _print_info() -> None:
    config = exactmc.config()
    print(f"version: {exactmc.__version__}")
    print(f"backend: {config['backend']}")
    print(f"instruction set: {config['simd'] or 'none'}")
    print(f"workers: {config['workers']}")


def _run(options: argparse.Namespace) -> None:
    if options.command == "info":
        _print_info()
        return
    for module in ("pandas", "pyarrow", "tqdm"):
        imported(module, f"exactmc {options.command}", "cli")
    if options.plot:
        imported("matplotlib.figure", "--plot", "plot")
    command = importlib.import_module(f"{__name__}.{options.command}")
    command.run(options)


def _report_warning(message: Warning | str, *_where: object, **_more: object) -> None:
    say(f"Warning: {message}")


@contextmanager
def _as_the_program() -> Iterator[None]:
    """The process is ours here: warnings go in the report, and SIGTERM cleans up as Ctrl-C does."""
    previous_showwarning = warnings.showwarning
    previous_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    warnings.showwarning = _report_warning
    try:
        yield
    finally:
        warnings.showwarning = previous_showwarning
        signal.signal(signal.SIGTERM, previous_handler)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    options = parsed(sys.argv[1:] if arguments is None else arguments)
    try:
        with _as_the_program():
            _run(options)
    except (ValueError, exactmc.ConvergenceError, MissingExtraError) as error:
        say(f"exactmc: error: {error}")
        return _EXIT_BAD_INPUT
    except MemoryError:
        say("exactmc: error: there is not enough memory. Use fewer rows or columns.")
        return _EXIT_BAD_INPUT
    except OSError as error:
        say(f"exactmc: error: {error.filename or options.output}: {error.strerror or error}")
        disk_failed = error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT, errno.EIO)
        return _EXIT_FAILING_DISK if disk_failed else _EXIT_BAD_INPUT
    except KeyboardInterrupt:
        say("exactmc: interrupted")
        return _EXIT_INTERRUPTED
    return _EXIT_SUCCESS

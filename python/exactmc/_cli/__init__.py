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


def _run(options: argparse.Namespace) -> None:
    if options.command == "info":
        config = exactmc.config()
        print(f"version: {exactmc.__version__}\nbackend: {config['backend']}")
        print(f"instruction set: {config['simd'] or 'none'}\nworkers: {config['workers']}")
        return
    for module in ("pandas", "pyarrow", "tqdm"):
        imported(module, f"exactmc {options.command}", "cli")
    if options.plot:
        imported("matplotlib.figure", "--plot", "plot")
    importlib.import_module(f"{__name__}.{options.command}").run(options)


@contextmanager
def _as_the_program() -> Iterator[None]:
    """The process is ours here: warnings go in the report, and SIGTERM cleans up as Ctrl-C does."""
    show, handler = warnings.showwarning, signal.signal(signal.SIGTERM, signal.default_int_handler)
    warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
    try:
        yield
    finally:
        warnings.showwarning = show
        signal.signal(signal.SIGTERM, handler)


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit with 0; with 2 for bad input, 1 for a failing disk, or 130 if interrupted."""
    options = parsed(sys.argv[1:] if arguments is None else arguments)
    try:
        with _as_the_program():
            _run(options)
    except (ValueError, exactmc.ConvergenceError, MissingExtraError) as error:
        say(f"exactmc: error: {error}")
        return 2
    except MemoryError:
        say("exactmc: error: there is not enough memory. Use fewer rows or columns.")
        return 2
    except OSError as error:
        say(f"exactmc: error: {error.filename or options.output}: {error.strerror or error}")
        return 1 if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT, errno.EIO) else 2
    except KeyboardInterrupt:
        say("exactmc: interrupted")
        return 130
    return 0

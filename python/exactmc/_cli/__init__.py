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
from pathlib import Path

import exactmc

from .._runtime.extras import MissingExtraError, imported
from .messages import say


def _count(text: str) -> int:
    try:
        number = float(text)
        value = int(text) if text.isdecimal() else int(number)
        if value >= 0 and (text.isdecimal() or value == number):
            return value
    except (ValueError, OverflowError):
        pass
    raise argparse.ArgumentTypeError(f"must be a whole number, such as 100000 or 1e5, got {text!r}")


def _delimiter(text: str) -> str:
    mark = "\t" if text in ("tab", "\\t") else text
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n':
        raise argparse.ArgumentTypeError(f"must be one punctuation mark, or 'tab', got {text!r}")
    return mark


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="exactmc", description=exactmc.__doc__, allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=exactmc.__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name != "info":
            subparser.add_argument("file", type=Path, metavar="FILE", help="a CSV file")
            subparser.add_argument(
                "-o",
                "--output",
                type=Path,
                required=True,
                metavar="OUT",
                help=".csv, .parquet or .npy",
            )
            subparser.add_argument(
                "--plot", type=Path, metavar="PNG", help="also draw a picture of the result"
            )
            unclear = subparser.add_argument_group("only if a message asks for them")
            unclear.add_argument(
                "--delimiter", type=_delimiter, metavar="MARK", help="between cells"
            )
            unclear.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
            unclear.add_argument("--encoding", help="such as cp1250")
            if name == "simulate":
                unclear.add_argument(
                    "--header", type=_count, metavar="LINE", help="of the names; 0 for none"
                )
                unclear.add_argument(
                    "--dates", choices=["dmy", "mdy", "ymd"], help="the order of a date's parts"
                )
        return subparser

    simulate = command("simulate", "Draw scenarios like a file of returns or prices.")
    simulate.add_argument(
        "--rows", type=_count, required=True, metavar="N", help="scenarios to draw"
    )
    simulate.add_argument(
        "--model",
        choices=["normal", "kollo", "history", "norta"],
        default="normal",
        help="normal (the default): exact mean and covariance; kollo: exact skewness too; history: "
        "the same on a bootstrap, with its fat tails; norta: the data's marginals and rank "
        "correlations",
    )
    simulate.add_argument(
        "--prices", action="store_true", help="take simple returns, in date order"
    )
    simulate.add_argument("--columns", metavar="A,B", help="use only these, in this order")
    simulate.add_argument(
        "--seed", type=_count, metavar="S", help="by default a new one, which is reported"
    )
    simulate.add_argument(
        "--na",
        action="append",
        default=[],
        metavar="CODE",
        help="a code for a missing value; may be repeated",
    )
    repair = command("repair", "Find the nearest valid correlation matrix.")
    repair.add_argument(
        "--norm", choices=["fro", "l1", "max"], default="fro", help="of the change (default: fro)"
    )
    command("info", "Show the version, backend, instruction set and workers.")
    return parser


def _run(options: argparse.Namespace) -> None:
    if options.command == "info":
        config = exactmc.config()
        print(f"version: {exactmc.__version__}\nbackend: {config['backend']}")
        print(f"instruction set: {config['simd'] or 'none'}\nworkers: {config['workers']}")
        return
    for module in ("pandas", "pyarrow", "tqdm"):
        imported(module, f"exactmc {options.command}", "cli")
    if options.plot:
        imported("matplotlib", "--plot", "plot")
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
    words = list(sys.argv[1:] if arguments is None else arguments)
    while "--na" in words[:-1]:  # argparse would take a code such as -99,99 for a flag.
        at = words.index("--na")
        words[at : at + 2] = [f"--na={words[at + 1]}"]
    options = _parser().parse_args(words)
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
